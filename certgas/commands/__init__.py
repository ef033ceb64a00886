"""The public functions that run a study or check its proof, each in the module of its name."""
