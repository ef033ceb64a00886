import pytest

import certgas_checker
from certgas.search import proving
from certgas.search.settings import Settings
from certgas.support.deadline import Deadline


@pytest.fixture
def prove(tmp_path):
    """Search with settings changed as ``group__field=value``, and return the checked verdict."""

    def run(instance, deadline=None, progress=None, **changes):
        settings = Settings()
        for name, value in changes.items():
            group, _, field = name.partition("__")
            value = getattr(settings, group)._replace(**{field: value}) if field else value
            settings = settings._replace(**{group: value})
        proof = tmp_path / "proof.jsonl"
        proving.prove(instance, proof, deadline or Deadline(), settings, progress)
        verdict = certgas_checker.check_file(proof)
        assert verdict.verified, verdict.reason
        return verdict

    return run


@pytest.fixture
def tree_alone(prove):
    """No certificate, no design heuristic and no bound tightening: small cases then branch."""

    def run(*arguments, **changes):
        return prove(
            *arguments,
            comparison__max_cases=0,
            heuristics__max_effort=-1,
            obbt__passes=(0, 0),
            **changes,
        )

    return run
