"""The case, its fields, its drafts and their limits."""
