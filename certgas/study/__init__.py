"""A network, its options and its question, compiled to an instance."""
