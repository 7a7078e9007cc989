"""The steps of the search: extending a node, pruning its candidates, and reporting it."""
