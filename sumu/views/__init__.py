"""Results for people to look at. Views know no search."""
