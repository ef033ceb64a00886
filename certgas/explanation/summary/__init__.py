"""The explanation of a whole proof: its question, its answer and the reasons for it."""
