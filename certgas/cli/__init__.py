"""The ``certgas`` command. `app` holds the commands; this module sets up the process for them."""

import os
import signal
import sys
from typing import NoReturn

from certgas.interrupts import hold_signals
from certgas.limits import SINGLE_THREADED


def main() -> NoReturn:
    # A signal that comes before the command is ready waits, so that `solve` still leaves a proof.
    hold_signals(True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os.environ.update(SINGLE_THREADED)

    from certgas.cli.app import run
    from certgas.cli.output import reserve_standard_output

    reserve_standard_output()
    status = run(sys.argv[1:])
    sys.exit(status)
