"""The paper's pruning condition: the domain relaxation, the MILP and the certificate."""

from certgas.comparison.certifier import Certifier
from certgas.comparison.milp import detection_milp

__all__ = ["Certifier", "detection_milp"]
