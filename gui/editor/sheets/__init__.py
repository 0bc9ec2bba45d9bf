"""The scenario's tables, for editing."""
