"""Tomorrow, the rest of today, and the week."""
