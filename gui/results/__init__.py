"""The Results workspace: the market on show, as numbers and hour by hour."""
