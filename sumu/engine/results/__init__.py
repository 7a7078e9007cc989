"""Patterns that were found: holding them, ranking them, and dropping those inside others."""
