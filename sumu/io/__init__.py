"""Readers and writers, one module a format. None of them knows the search."""
