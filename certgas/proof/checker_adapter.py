"""Lets the solver ask the checker about a plan or a certificate before it relies on one."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import certgas_checker
from certgas.model.instance import Instance
from certgas.model.instance_json import VERSION
from certgas.model.point import Plan
from certgas.proof.certificate import Certificate


class CheckerAdapter:
    """Applies the checker's rules for one instance, which is parsed only once."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance

    def __getstate__(self) -> dict[str, Any]:
        return {"_instance": self._instance}

    @cached_property
    def _parsed(self) -> Any:
        return certgas_checker.parse_instance(self._instance.to_json(VERSION))

    def accepts(self, claim: Plan | Certificate) -> bool:
        rule: Callable[[Any, Any], object]
        if isinstance(claim, Plan):
            rule, data = certgas_checker.check_plan, claim.to_json(self._instance)
        else:
            rule, data = certgas_checker.check_comparison, claim.to_json()
        try:
            rule(self._parsed, data)
        except certgas_checker.Rejected:
            return False
        return True
