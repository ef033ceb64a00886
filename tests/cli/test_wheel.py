import json
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

from certgas.proof.standalone import build_page, build_verified_source

ROOT = Path(__file__).resolve().parents[2]


def run(*command):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_wheel_installs_both_commands_and_they_run_from_any_folder(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    home = tmp_path / "venv"
    venv.create(home, symlinks=True)
    python = home / "bin" / "python"
    run(
        sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel
    )
    # Lend it this environment's libraries. Their .pth files, which lead to the clone, are not read.
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))

    assert run(python, "-c", "import certgas; print(certgas.__file__)").startswith(str(home))
    answer = json.loads(run(home / "bin" / "certgas", "demo", "--json"))
    verdict = json.loads(run(home / "bin" / "certgas-check", "demo.jsonl.gz", "--json"))
    assert (verdict["verified"], verdict["cost"]) == (True, answer["cost"])
    run(home / "bin" / "certgas", "check", "--page", tmp_path / "page.html")
    pages = tmp_path / "page.html", packages / "certgas_checker" / "certgas-check.html"
    assert {page.read_bytes() for page in pages} == {build_page()}
    packed = "from certgas.proof.standalone import *; print(build_verified_source().hex())"
    assert bytes.fromhex(run(python, "-c", packed)) == build_verified_source()
    assert not [*(packages / "certgas_checker" / "verified").rglob("*.vo")]
