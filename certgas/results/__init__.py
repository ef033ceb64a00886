"""A verified plan under the network's own names and units, as figures and tables."""
