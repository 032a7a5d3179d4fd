"""What follows from the decisions, before any limit is asked."""
