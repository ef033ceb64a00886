"""Code that knows nothing of gas: errors, wording, numbers, graphs, files and the executor."""
