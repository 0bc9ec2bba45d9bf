"""Models of competition, the table that lists them, and the check of their equilibria."""
