"""What the second release filed still opens whole.

release-2.tar.xz was made by commit 02288b4 from examples/valley, and is never made again. Its bag
has alternatives, outages, a capacity and a shortfall.
"""

import tarfile
from pathlib import Path

import certgas


def test_its_bag_passes_the_audit_with_its_claims_and_its_reading_named(tmp_path):
    with tarfile.open(Path(__file__).with_name("release-2.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    audit = certgas.audit(tmp_path / "release-2", relax=[])
    assert (audit.reason, len(audit.claims)) == (None, 17)
    first, text = audit.lines()[0], "\n".join(audit.lines())
    assert "older reading (--physics 2)" in first
    assert "Proof 3 is alternative 3" in text and "winter is 1.122 to 1.128" in text
