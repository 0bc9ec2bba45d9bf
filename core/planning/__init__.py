"""What capacity is worth: welfare curves, build costs and the best plan."""
