import pytest

from tests.checker.extracted import BUILT, Extracted
from tests.checker.twin import NODE, Twin


@pytest.fixture(scope="session")
def twin():
    with Twin() as running:
        yield running


@pytest.fixture(autouse=True)
def _all_checkers(request):
    """Every file that a test checks goes to the other checkers too, and all must agree.

    A test that patches the first checker, to lower a limit, is about that one alone.
    """
    if "monkeypatch" not in request.fixturenames:
        Twin.current = request.getfixturevalue("twin") if NODE else None
        Extracted.current = Extracted() if BUILT else None
    yield
    Twin.current = Extracted.current = None
