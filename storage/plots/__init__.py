"""Plots as picture files. They need neither a screen nor Qt."""
