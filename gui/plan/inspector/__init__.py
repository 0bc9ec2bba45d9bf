"""The inspector: the selected item's fields and results."""
