from dataclasses import replace

import pytest

import certgas_checker
from certgas.search.decomposition.driver import search
from certgas.search.proving import write
from certgas.search.settings import Settings
from certgas.support.deadline import Deadline


@pytest.fixture
def prove(tmp_path):
    """Search with these changes to the settings, check the proof, and return the verdict."""

    def run(instance, deadline=None, progress=None, **changes):
        settings = replace(Settings(), **changes)
        result = search(instance, settings, deadline or Deadline(), progress)
        write(proof := tmp_path / "proof.jsonl", result)
        verdict = certgas_checker.check_file(proof)
        assert verdict.verified, verdict.reason
        return verdict

    return run


@pytest.fixture
def tree_alone(prove):
    """No certificate, no design heuristic and no bound tightening: small cases then branch."""

    def run(*arguments, **changes):
        return prove(*arguments, many_cases=0, most_effort=-1, passes=(0, 0), **changes)

    return run
