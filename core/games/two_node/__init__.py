"""Cournot competition on one or two nodes, where every equilibrium can be listed."""
