"""The certified engine: branch and cut in floating point, with a proof step for each prune."""
