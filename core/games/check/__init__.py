"""The equilibrium check: each player's best deviation over its whole range, and the verdict."""
