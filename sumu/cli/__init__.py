"""The command line. Reading, mining and writing go through the public API."""
