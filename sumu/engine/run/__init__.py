"""Sharing a search between threads, its progress, and the beam search."""
