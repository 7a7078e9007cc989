"""Benchmarks. Run them from the top of the checkout; docs/benchmarks.md says how."""
