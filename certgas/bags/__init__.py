"""A submission as a BagIt bag (RFC 8493): packing it, and auditing it."""

from certgas.bags.auditing import Audit, audit
from certgas.bags.packing import Archive, archive

__all__ = ["Archive", "Audit", "archive", "audit"]
