"""What stored water is worth, from a long horizon and its weather years."""
