"""What every layer shares: errors, checks, options, and how items and patterns are spelled."""
