"""The search for the best patterns of an event log in a graph of states, in place of a tree."""
