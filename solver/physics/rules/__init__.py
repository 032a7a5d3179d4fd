"""One file for each rule: whether a schedule keeps it, its wording, its mend and its causes."""
