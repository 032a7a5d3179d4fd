"""The prices of a schedule."""
