"""The best choice among several candidates."""
