"""Games in which each unit's offer curve is set by one number, on any network."""
