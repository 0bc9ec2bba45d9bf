"""Hourly series from a table: a row for each hour, and a column for each input."""
