"""What is my water worth? From a short case to its water values, and back."""
