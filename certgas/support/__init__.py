"""What knows nothing of gas: errors, wording, numbers, graphs, files, deadlines and workers."""
