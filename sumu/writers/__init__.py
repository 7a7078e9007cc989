"""Patterns and databases as files. Writers know no search."""
