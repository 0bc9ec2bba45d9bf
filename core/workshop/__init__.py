"""Training: lessons that the solver marks, and a bidding game for a room."""
