"""Explaining a target with a short list of rules: see docs/questions.md."""
