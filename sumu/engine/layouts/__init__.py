"""The tables and the inner loops of each way to hold a projected database."""
