"""Units that are alike, and need be searched only once."""
