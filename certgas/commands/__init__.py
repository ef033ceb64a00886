"""The public functions that run a study or check its proof."""
