"""The bidding game, in which teams run firms."""
