"""What follows from a schedule, and whether it keeps each rule."""
