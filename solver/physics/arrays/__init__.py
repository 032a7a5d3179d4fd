"""A case as arrays. Per-plant values are columns, so that they broadcast over intervals."""
