"""Signs a bag and verifies its signature, with OpenSSH's ``ssh-keygen -Y``."""

import datetime
import re
import shutil
import subprocess
from pathlib import Path

from certgas.bags.contents import BagError
from certgas.support.errors import InputError

NAMESPACE = "certgas"
"""The namespace keeps a signature made for another purpose from passing as one on a bag."""

_ARMOUR = re.compile(
    rb"-----BEGIN SSH SIGNATURE-----\n[A-Za-z0-9+/=\n]+\n-----END SSH SIGNATURE-----\n"
)
_LONGEST_SIGNATURE = 2**16
_INSTALL = "Install OpenSSH 8.2 or newer."


def require_key(key: Path) -> None:
    if not shutil.which("ssh-keygen"):
        raise InputError(f"--sign needs ssh-keygen, which is not on the PATH. {_INSTALL}")
    if not key.is_file():
        raise InputError(f"{key}: there is no such key. `ssh-keygen -t ed25519 -f KEY` makes one.")


def sign(message: bytes, key: Path) -> bytes:
    """Sign `message`. ssh-keygen asks for the passphrase at the terminal, or uses an agent."""
    run = _ssh_keygen("sign", "-n", NAMESPACE, "-f", key.absolute(), message=message)
    if run.returncode or not run.stdout:
        raise InputError(
            f"{key}: ssh-keygen cannot sign with this key ({_complaint(run)}). "
            "Give a private key that only you can read."
        )
    return run.stdout


def signing_key(message: bytes, signature: Path) -> str:
    """Return the type and fingerprint of the key that signed `message`, or raise BagError."""
    if not shutil.which("ssh-keygen"):
        raise BagError(f"the bag is signed, but ssh-keygen is not on the PATH. {_INSTALL}", 3)
    # ssh-keygen passes over whatever follows a signature, and no manifest covers this file.
    with signature.open("rb") as stream:
        if not _ARMOUR.fullmatch(stream.read(_LONGEST_SIGNATURE).replace(b"\r\n", b"\n")):
            raise BagError(f"{signature.name} holds something other than one SSH signature")
    common = ("-n", NAMESPACE, "-s", signature.absolute())
    intact = _ssh_keygen("check-novalidate", *common, message=message)
    found = re.search(r"with (\S+) key (\S+)", intact.stdout.decode(errors="replace"))
    if intact.returncode or not found:
        raise BagError(f"the signature does not fit the manifests ({_complaint(intact)})")
    return f"{found[1]} {found[2]}"


def signer(message: bytes, signature: Path, signers: Path, day: datetime.date | None) -> str | None:
    """Which of `signers` made the signature, with a key that is valid now, or was on that day."""
    files = ("-f", signers.absolute(), "-s", signature.absolute())
    for when in [()] if day is None else _times_of(day):
        holders = _ssh_keygen("find-principals", *files, *when)
        names = [] if holders.returncode else holders.stdout.decode(errors="replace").splitlines()
        for name in names:
            run = _ssh_keygen("verify", "-n", NAMESPACE, *files, "-I", name, *when, message=message)
            if not run.returncode:
                return name
    return None


def _times_of(day: datetime.date) -> list[tuple[str, ...]]:
    """The day's first and last second in UTC, in the local time that older OpenSSH demands."""
    times = datetime.time(0, 0, 1), datetime.time(23, 59, 59)
    ends = (datetime.datetime.combine(day, time, datetime.UTC) for time in times)
    now = datetime.datetime.now(datetime.UTC)
    return [("-O", f"verify-time={min(end, now).astimezone():%Y%m%d%H%M%S}") for end in ends]


def _ssh_keygen(
    operation: str, *arguments: str | Path, message: bytes = b""
) -> subprocess.CompletedProcess[bytes]:
    command = ["ssh-keygen", "-Y", operation, *arguments]
    return subprocess.run(command, input=message, capture_output=True, check=False)


def _complaint(run: subprocess.CompletedProcess[bytes]) -> str:
    lines = run.stderr.decode(errors="replace").strip().splitlines()
    return lines[-1].rstrip(".") if lines else f"exit status {run.returncode}"
