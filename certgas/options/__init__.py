"""What a user chooses beside the files: how they are read, the question, and the run's limits."""
