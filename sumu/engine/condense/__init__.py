"""Finding the items that can be inserted into a pattern, for closed and maximal patterns."""
