"""GasLib XML: a network (`.net`), its nominations (`.scn`) and combined decisions (`.cdf`)."""

from certgas.readers.gaslib.cdf import with_decisions
from certgas.readers.gaslib.net import read_net
from certgas.readers.gaslib.scn import default_nomination, read_scn

__all__ = ["default_nomination", "read_net", "read_scn", "with_decisions"]
