"""Runs solves in other processes, so that the window never waits."""
