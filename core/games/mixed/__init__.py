"""Mixed Nash equilibria of the bidding games, for where no pure one is found."""
