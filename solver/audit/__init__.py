"""What is said of a schedule: its verdict, its causes, its prices and its summary."""
