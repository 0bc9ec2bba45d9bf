"""The best plan in each of many cases, and how each plan fares in the others."""
