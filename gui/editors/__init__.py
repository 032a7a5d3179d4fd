"""The tabs that edit a case."""
