"""From a table with a row for each event to a database. Imported only when one is read."""
