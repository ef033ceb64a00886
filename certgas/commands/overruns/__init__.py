"""The overrun of each project at which another design wins."""
