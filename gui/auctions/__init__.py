"""The Auctions workspace."""
