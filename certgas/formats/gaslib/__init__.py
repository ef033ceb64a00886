"""GasLib XML: a network (`.net`), its nominations (`.scn`) and combined decisions (`.cdf`)."""

from certgas.formats.gaslib.cdf import with_decisions
from certgas.formats.gaslib.net import read_net
from certgas.formats.gaslib.scn import default_nomination, read_scn

__all__ = ["default_nomination", "read_net", "read_scn", "with_decisions"]
