"""Handles a tree node whose switches are all fixed, as the paper's Section 5.1 does."""

from certgas.comparison import Certifier, detection_milp
from certgas.comparison.relaxation import RelaxedSolution
from certgas.model.instance import Setting
from certgas.paper.model import NetworkModel
from certgas.proof.certificate import Certificate
from certgas.support.deadline import Deadline

MILP_SECONDS = 15.0

_COUNTS = (
    *("relaxations", "solutions", "milp_calls", "milp_prunes", "milp_timeouts"),
    *("certified_prunes", "uncertified_prunes", "direct_prunes"),
)
"""The manual's page on the paper says what each of these counts."""


class LeafHandler:
    """Tries the domain relaxation on each setting and, with `prune`, the pruning condition."""

    def __init__(self, network: NetworkModel, deadline: Deadline, prune: bool) -> None:
        self._network, self._deadline, self._prune = network, deadline, prune
        self._certifier = Certifier(network.analysis)
        self.counts = dict.fromkeys(_COUNTS, 0)
        self.prunes: list[tuple[int, Certificate]] = []
        """The certificate of each pruned node, with SCIP's number for the node."""

    def visit(self, switches: tuple[int, ...], node: int) -> bool:
        """Whether the checker has accepted a certificate that `switches` is infeasible."""
        setting = dict(enumerate(switches))
        relaxed = self._certifier.relaxation.solve(setting, None, self._deadline)
        if self._deadline.expired():
            return False
        self.counts["relaxations"] += 1
        if relaxed is not None and not relaxed.slack:
            solution = self._network.solution(switches, relaxed.point)
            self.counts["solutions"] += self._network.scip.trySol(solution, printreason=False)
            return False
        return self._prune and self._refute(setting, relaxed, node)

    def _refute(self, setting: Setting, relaxed: RelaxedSolution | None, node: int) -> bool:
        certifier, deadline, instance = self._certifier, self._deadline, self._network.instance
        reference = certifier.reference(setting, deadline, relaxed.point if relaxed else None)
        verdict = None
        if reference is not None:
            verdict = detection_milp(instance, setting, reference, deadline.within(MILP_SECONDS))
        certificate = None
        if verdict != "no prune":
            certificate = certifier.certify(setting, deadline, shrink=False, reference=reference)
        if certificate is None and deadline.expired():
            # Work that the end of the run cut short says nothing about the method.
            return False
        certified = certificate is not None and certificate.setting.items() <= setting.items()
        if certificate and certified:
            self.prunes.append((node, certificate))
        self.counts["milp_calls"] += verdict is not None
        self.counts["milp_timeouts"] += verdict == "timeout"
        if verdict == "prune":
            self.counts["milp_prunes"] += 1
            self.counts["certified_prunes" if certified else "uncertified_prunes"] += 1
        else:
            self.counts["direct_prunes"] += certified
        return certified
