"""The Plan workspace: the network, its inspector and the live welfare curve."""
