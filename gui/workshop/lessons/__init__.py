"""Choosing, taking and writing lessons."""
