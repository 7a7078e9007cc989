"""The command line. It calls the public API only."""
