from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of public networks and cases, which is not part of the repository."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public networks are not in ../shared")
    return SHARED
