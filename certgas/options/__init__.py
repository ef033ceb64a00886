"""What a user may choose beside the files: the readers' options, and the question."""
