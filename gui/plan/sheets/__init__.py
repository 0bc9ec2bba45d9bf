"""The scenario's tables, edited as in a spreadsheet."""
