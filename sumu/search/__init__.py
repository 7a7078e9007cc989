"""From the options of `mine` to the chunks of its result. docs/architecture.md has the steps."""
