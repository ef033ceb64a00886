"""HiGHS as this package runs it: silent, on one thread, and within a deadline."""

import time

import highspy

from certgas.support.deadline import Deadline

WARM_SIMPLEX: dict[str, int | str] = {
    "presolve": "off",
    # Models come scaled, and undoing HiGHS's own scaling costs most of the pivots.
    "simplex_scale_strategy": 0,
    # Devex pricing is used, since steepest-edge weights are computed anew whenever rows change.
    "simplex_dual_edge_weight_strategy": 1,
}
"""These options suit an LP that is changed a little and solved again, many times."""


def new_highs(**options: float | str) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in ({"output_flag": False, "threads": 1} | options).items():
        highs.setOptionValue(option, value)
    return highs


def run(highs: highspy.Highs, deadline: Deadline | None = None) -> None:
    if deadline is not None and deadline.clock is time.monotonic:
        # HiGHS counts wall time, and over all the runs of one object.
        highs.setOptionValue("time_limit", highs.getRunTime() + deadline.remaining())
    if highs.run() == highspy.HighsStatus.kError:
        # It refuses to run on one thread if the calling program has started it on more.
        highs.setOptionValue("threads", 0)
        highs.run()
