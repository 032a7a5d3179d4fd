"""The textbook's methods for choosing which thermal units run."""
