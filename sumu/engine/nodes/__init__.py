"""A node of the pattern tree, the state of one thread, and what serves nodes in any layout."""
