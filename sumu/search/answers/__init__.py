"""The ways to work out an answer from one search, or from several."""
