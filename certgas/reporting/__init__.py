"""A verified proof as one HTML page that works offline and prints well."""

from certgas.reporting.writing import Report, report

__all__ = ["Report", "report"]
