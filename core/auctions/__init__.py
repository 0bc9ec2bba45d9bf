"""Auctions in one market, and the models of linear offers that go with them."""
