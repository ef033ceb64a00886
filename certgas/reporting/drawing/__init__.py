"""The map of the network: its layout, its labels, and the operating points shown on it."""
