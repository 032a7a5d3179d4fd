"""The figures of a result, for its tabs and its report."""
