"""The Workshop workspace: lessons, and the bidding game."""
