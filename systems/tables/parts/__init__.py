"""Each table of a case."""
