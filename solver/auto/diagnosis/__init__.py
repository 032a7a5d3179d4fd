"""While no schedule is known: whether there is one, and what change to the case would give one."""
