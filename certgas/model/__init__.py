"""The exact instance (2.6), its metadata, and what follows from it alone."""
