"""The stations' energy as a cost, although only switches have one. See docs/transition.md."""
