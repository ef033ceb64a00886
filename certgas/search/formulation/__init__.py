"""The search's own model of an instance, with the proof steps that derive it."""
