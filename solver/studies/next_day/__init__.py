"""Going on from a result."""
