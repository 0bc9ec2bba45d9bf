"""Files that ship with Tieline."""
