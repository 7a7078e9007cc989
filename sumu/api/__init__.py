"""The public functions: each joins readers, the search or writers to the nouns."""
