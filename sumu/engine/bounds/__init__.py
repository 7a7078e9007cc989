"""The objective of a search, the upper bounds of the paper, and peeling."""
