"""Files, frames and lists as flat arrays of events. Readers know no search."""
