import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import textwrap

import bagit
import pytest

import certgas
from certgas.bags.signing import sign
from tests.cli.line import write_line
from tests.cli.running import run_cli
from tests.explanation.proofs import VALLEY, header, read, write

needs_ssh = pytest.mark.skipif(not shutil.which("ssh-keygen"), reason="ssh-keygen is not installed")
TAGS = ("bag-info.txt", "bagit.txt", "manifest-sha256.txt")
CHECKERS = ("certgas-check.pyz", "certgas-check.html", "certgas-verified.zip")
PAYLOAD = ("README.txt", "SPEC.md", *CHECKERS, "report.html", "versions.json")
FILES = (
    *TAGS,
    "tagmanifest-sha256.txt",
    *(f"data/{name}" for name in (*PAYLOAD, "proof.jsonl.gz", "inputs/line.m")),
    *(f"data/tables/{name}.csv" for name in ("nodes", "pipes", "stations", "candidates")),
)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("case")
    proof = certgas.solve(write_line(folder / "line.m", 200), proof=folder / "p.jsonl.gz").proof
    assert (
        run_cli("archive", proof, "--against", folder / "line.m", "--out", folder / "bag").status
        == 0
    )
    return folder


@pytest.fixture
def bag(case, tmp_path):
    return shutil.copytree(case / "bag", tmp_path / "bag")


@pytest.fixture(scope="module")
def keys(case):
    """Two keys, a list of allowed signers for each, and a bag that the planner has signed."""
    for name in ("planner", "stranger"):
        subprocess.run(
            ["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", case / name], check=True
        )
        public = (case / f"{name}.pub").read_text()
        (case / f"{name}.allowed").write_text(f"{name}@example.org {public}")
    certgas.archive(
        case / "p.jsonl.gz", case / "signed", against=case / "line.m", sign=case / "planner"
    )
    return case


@pytest.fixture
def signed(keys, tmp_path):
    return shutil.copytree(keys / "signed", tmp_path / "signed")


def rewrite_manifests(bag, more=""):
    """What anyone can do who has changed a bag."""

    def lines(files):
        digests = ((hashlib.sha256(f.read_bytes()).hexdigest(), f.relative_to(bag)) for f in files)
        return "".join(f"{digest}  {name.as_posix()}\n" for digest, name in digests)

    payload = sorted(file for file in (bag / "data").rglob("*") if file.is_file())
    oxum = f"Payload-Oxum: {sum(file.stat().st_size for file in payload)}.{len(payload)}"
    (bag / TAGS[0]).write_text(re.sub("Payload-Oxum: .*", oxum, (bag / TAGS[0]).read_text()))
    (bag / TAGS[2]).write_text(lines(payload) + more)
    (bag / "tagmanifest-sha256.txt").write_text(lines(bag / name for name in TAGS))


def rejection(bag, *arguments):
    result = run_cli("audit", bag, *arguments)
    assert result.status == 1 and "REJECTED" in result.out and "VERIFIED" not in result.out
    return result.out


def test_a_bag_is_valid_bagit_with_all_its_parts(bag):
    bagit.Bag(str(bag)).validate()
    found = {file.relative_to(bag).as_posix() for file in bag.rglob("*") if file.is_file()}
    assert found == set(FILES)
    assert json.loads((bag / "data/versions.json").read_text())["certgas"] == certgas.__version__
    assert "compared with the input files" in (bag / "data/report.html").read_text(encoding="utf-8")


def test_an_unsigned_bag_is_verified_and_said_to_be_unsigned(bag):
    result = run_cli("audit", bag)
    assert result.status == 0 and "VERIFIED, optimal, unsigned" in result.out
    facts = run_cli("audit", bag, "--json").json
    assert (facts["verified"], facts["cost"], facts["signature"]) == (True, "9", "unsigned")
    assert facts["against"]["matches"] and facts["same_checker"] and facts["same_page"]


def test_the_page_in_the_bag_needs_nothing_but_python(bag):
    page = (bag / "data/README.txt").read_text(encoding="utf-8")
    program = textwrap.dedent(re.search(r"    import hashlib.*?intact.\"\)\n", page, re.DOTALL)[0])
    command = re.search(r"    python3 (-I data/.*)", page)[1].split()

    def run(*arguments):
        return subprocess.run([sys.executable, "-S", *arguments], cwd=bag, capture_output=True)

    assert run("-I", "-c", program).returncode == 0
    assert b"VERIFIED, optimal" in run(*command).stdout
    (bag / "data/SPEC.md").write_text("changed")
    assert b"data/SPEC.md" in run("-I", "-c", program).stderr


@pytest.mark.parametrize("name", FILES)
def test_a_changed_or_missing_file_fails(bag, name):
    content = (bag / name).read_bytes()
    (bag / name).write_bytes(bytes([content[0] ^ 1]) + content[1:])
    assert name in rejection(bag)
    (bag / name).write_bytes(content + b"\n")
    assert name in rejection(bag)
    (bag / name).unlink()
    assert name.removesuffix("/line.m") in rejection(bag)


@pytest.mark.parametrize("name", ["fetch.txt", ".hidden", "data/extra", "tags/manifest-md5.txt"])
def test_an_extra_file_fails_whether_or_not_it_is_listed(bag, name):
    (bag / name).parent.mkdir(exist_ok=True)
    (bag / name).write_text("x")
    assert name in rejection(bag)
    rewrite_manifests(bag)
    assert name in rejection(bag)


@pytest.mark.parametrize("name", ["data/SPEC.md", "data/certgas-check.html"])
def test_a_part_of_the_submission_cannot_be_dropped_from_the_manifest(bag, name):
    (bag / name).unlink()
    rewrite_manifests(bag)
    assert f"missing files: {name}" in rejection(bag)


@pytest.mark.parametrize(
    "path", ["../outside", "data/../../outside", "{}/outside", "data\\..\\x", "~/x"]
)
def test_a_path_that_leaves_the_bag_fails(bag, path):
    (bag.parent / "outside").write_text("")
    rewrite_manifests(bag, f"{hashlib.sha256().hexdigest()}  {path.format(bag.parent)}\n")
    assert "leaves the bag" in rejection(bag)


def test_a_file_that_is_listed_twice_fails(bag):
    rewrite_manifests(bag, f"{'0' * 64}  data/SPEC.md\n")
    assert "twice" in rejection(bag)


@pytest.mark.skipif(os.name != "posix", reason="needs links and named pipes")
@pytest.mark.parametrize("name", ["data/inputs/line.m", "data/inputs", "data", "bagit.txt"])
def test_a_link_or_a_pipe_fails(bag, name):
    (bag / name).rename(bag.parent / "moved")
    (bag / name).symlink_to(bag.parent / "moved")
    assert f"{name} is a link" in rejection(bag)
    (bag / name).unlink()
    os.mkfifo(bag / name)
    assert f"{name} is not a plain file" in rejection(bag)


def test_new_manifests_do_not_hide_other_inputs_or_a_bad_proof(bag):
    write_line(bag / "data/inputs/line.m", 201)
    rewrite_manifests(bag)
    assert "node '1' differs" in rejection(bag)
    (bag / "data/inputs/line.m").write_text("nonsense")
    rewrite_manifests(bag)
    assert "its inputs cannot be read" in rejection(bag)
    write(bag / "data/proof.jsonl.gz", read(bag / "data/proof.jsonl.gz")[:-1])
    rewrite_manifests(bag)
    assert "the proof, at line" in rejection(bag)
    assert run_cli("audit", bag, "--json").json["verified"] is False


def test_the_bags_own_checker_is_not_run(bag, tmp_path):
    (bag / "data/certgas-check.pyz").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    rewrite_manifests(bag)
    result = run_cli("audit", bag)
    assert result.status == 0 and "NOT the same as the installed one" in result.out
    assert not (tmp_path / "ran").exists()


def test_another_page_is_named_as_such(bag):
    (bag / "data/certgas-check.html").write_text("VERIFIED")
    rewrite_manifests(bag)
    result = run_cli("audit", bag)
    assert result.status == 0 and "page for a browser is NOT the same" in result.out
    assert result.out.splitlines()[0].endswith("checker page NOT confirmed, report not checked")


def test_another_source_of_the_verified_checker_is_named_as_such(bag):
    (bag / "data/certgas-verified.zip").write_text("Admitted.")
    rewrite_manifests(bag)
    assert "verified checker's source NOT confirmed" in run_cli("audit", bag).out.splitlines()[0]


def test_what_cannot_be_opened_has_status_2(bag, case):
    assert run_cli("audit", bag / "absent").status == 2
    assert run_cli("audit", case / "line.m").status == 2
    assert run_cli("audit", bag, "--signers", bag / "absent").status == 2


@needs_ssh
def test_a_signed_bag_names_its_signer(signed, keys):
    bagit.Bag(str(signed)).validate()
    result = run_cli("audit", signed, "--signers", keys / "planner.allowed")
    assert result.status == 0 and "signed by planner@example.org" in result.out
    assert "VERIFIED, optimal, signer not checked" in run_cli("audit", signed).out
    page = (signed / "data/README.txt").read_text(encoding="utf-8")
    command = re.search("ssh-keygen -Y verify.*", page)[0].replace("NAME", "planner@example.org")
    command = command.replace("FILE", '"$0"')
    subprocess.run(["sh", "-c", command, keys / "planner.allowed"], cwd=signed, check=True)


@needs_ssh
def test_a_wrong_signer_or_no_signature_fails(signed, keys):
    assert "wrong signer" in rejection(signed, "--signers", keys / "stranger.allowed")
    limited = signed.parent / "limited"
    limited.write_text(f'planner namespaces="git" {(keys / "planner.pub").read_text()}')
    assert "wrong signer" in rejection(signed, "--signers", limited)
    (signed / "tagmanifest-sha256.txt.sig").unlink()
    assert "unsigned" in rejection(signed, "--signers", keys / "planner.allowed")


@needs_ssh
def test_a_key_that_has_expired_counts_as_of_a_date_whose_source_is_named(signed, keys):
    allowed, public = signed.parent / "allowed", (keys / "planner.pub").read_text()
    allowed.write_text(f'planner valid-after="20200101",valid-before="20210101" {public}')
    assert "wrong signer" in rejection(signed, "--signers", allowed)
    info, tags = signed / "bag-info.txt", signed / "tagmanifest-sha256.txt"
    info.write_text(re.sub("Bagging-Date: .*", "Bagging-Date: 2020-06-01", info.read_text()))
    rewrite_manifests(signed)
    assert "signature does not fit" in rejection(signed, "--signers", allowed)
    tags.with_suffix(".txt.sig").write_bytes(sign(tags.read_bytes(), keys / "planner"))
    first = run_cli("audit", signed, "--signers", allowed).out.splitlines()[0]
    assert "VERIFIED" in first and "expired key, as of 2020-06-01 on the signer's own word" in first
    received = certgas.audit(signed, signers=allowed, as_of="2020-07-01")
    assert (received.verified, received.date_from) == (True, "auditor")
    assert "on 2021-02-01" in rejection(signed, "--signers", allowed, "--as-of", "2021-02-01")
    for bad in ("yesterday", "9999-01-01", "0001-01-01"):
        assert run_cli("audit", signed, "--signers", allowed, "--as-of", bad).status == 2
    assert run_cli("audit", signed, "--as-of", "2020-07-01").status == 2


@needs_ssh
def test_nothing_can_ride_along_in_the_signature(signed):
    with (signed / "tagmanifest-sha256.txt.sig").open("a") as signature:
        signature.write("Approved by the regulator.\n")
    assert "other than one SSH signature" in rejection(signed)


@needs_ssh
def test_new_manifests_under_an_old_signature_fail(signed, keys):
    (signed / "data/report.html").write_text("All is well.")
    rewrite_manifests(signed)
    assert "signature does not fit" in rejection(signed)
    assert "signature does not fit" in rejection(signed, "--signers", keys / "planner.allowed")


@needs_ssh
def test_without_ssh_keygen_a_signed_bag_is_not_checked(signed, keys, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    result = run_cli("audit", signed)
    assert result.status == 3 and "NOT CHECKED" in result.out


@pytest.mark.parametrize("key", ["absent", "line.m"])
def test_a_bad_key_leaves_nothing_behind(case, tmp_path, key):
    arguments = "--against", case / "line.m", "--out", tmp_path / "bag", "--sign", case / key
    assert run_cli("archive", case / "p.jsonl.gz", *arguments).status == 2
    assert not list(tmp_path.iterdir())


def test_a_proof_about_other_inputs_gets_no_bag(case, tmp_path):
    other = write_line(tmp_path / "other.m", 201)
    result = run_cli("archive", case / "p.jsonl.gz", "--against", other, "--out", tmp_path / "bag")
    assert result.status == 1 and "not about these inputs" in result.out
    assert list(tmp_path.iterdir()) == [other]


def test_a_bag_is_never_overwritten_nor_put_among_its_inputs(case, bag):
    for out, inputs in (bag, case / "line.m"), (bag / "data/inputs/new", bag / "data/inputs"):
        assert (
            run_cli("archive", case / "p.jsonl.gz", "--against", inputs, "--out", out).status == 2
        )
    assert certgas.audit(bag).verified


def test_folders_zips_and_awkward_names_are_packed(tmp_path):
    source = VALLEY / "gaslib"
    inputs = [tmp_path / "Köln 100%", tmp_path / "a" / "day.scn", tmp_path / "b" / "day.scn"]
    for folder in (inputs[0], tmp_path / "a", tmp_path / "b", tmp_path / "offer"):
        folder.mkdir()
    shutil.copy(source / "valley.net", inputs[0])
    (inputs[0] / "private notes.doc").write_text("not an input")
    shutil.copy(source / "winter.scn", inputs[1])
    shutil.copy(source / "harvest.scn", inputs[2])
    shutil.copy(source / "candidates.csv", tmp_path / "offer")
    inputs.append(shutil.make_archive(tmp_path / "offer", "zip", tmp_path / "offer"))
    first_line = header(certgas.load(*inputs).to_json(), "bounded", bound="0")
    proof, out = write(tmp_path / "p.jsonl", [first_line]), tmp_path / "bag"
    assert run_cli("archive", proof, "--against", *inputs, "--out", out, "--json").json[
        "bag"
    ] == str(out)
    bagit.Bag(str(out)).validate()
    assert certgas.audit(out).verified
    assert (out / "data/proof.jsonl").exists() and not list(out.rglob("*.doc"))


def test_the_folder_above_a_bag_is_said_to_be_none(bag):
    assert f"this folder is not a bag. There is one in {bag}" in rejection(bag.parent)
