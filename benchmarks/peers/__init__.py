"""What an engineer would script instead. Nothing here uses Headrace's own formulation."""
