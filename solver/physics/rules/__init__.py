"""One file for each rule: whether a schedule keeps it, and what to say if it does not."""
