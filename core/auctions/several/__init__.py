"""Suppliers who split their capacity among several markets (Bossy and others, section 6.1)."""
