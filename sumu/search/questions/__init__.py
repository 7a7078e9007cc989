"""The kinds of question: what is to be done with the patterns that a query allows."""
