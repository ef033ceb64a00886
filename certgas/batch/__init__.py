"""Deciding many nominations of one network, each by itself and with a proof of its own."""

from certgas.batch.results import Decision, Validation
from certgas.batch.run import validate

__all__ = ["Decision", "Validation", "validate"]
