"""A program, and the engines that solve it."""
