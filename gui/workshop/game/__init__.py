"""Setting up and running the bidding game."""
