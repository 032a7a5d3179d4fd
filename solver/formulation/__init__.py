"""The case, stated as a program."""
