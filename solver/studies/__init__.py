"""Work that goes beyond one solve."""
