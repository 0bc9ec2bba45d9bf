"""Reports to hand on, as one HTML or PDF file."""
