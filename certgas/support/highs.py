"""HiGHS as this package runs it: silent, on one thread, and within a deadline."""

import math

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

_WORTH_A_RUN = 0.01


def new_highs(**options: float | str) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in ({"output_flag": False, "threads": 1} | options).items():
        highs.setOptionValue(option, value)
    return highs


def run(highs: highspy.Highs, deadline: Deadline | None = None, mip: bool = False) -> None:
    """Solve the model, or stop at the deadline. `mip` says whether any column is integral."""
    while True:
        # HiGHS counts an LP's time over all the runs of one object, and a MIP's for each run.
        used = 0.0 if mip else highs.getRunTime()
        highs.setOptionValue("time_limit", used + deadline.remaining() if deadline else math.inf)
        if highs.run() == highspy.HighsStatus.kError:
            # It refuses to run on one thread if the calling program has started it on more.
            highs.setOptionValue("threads", 0)
            highs.run()
        # It counts wall time, so on a busy machine it stops while processor time is left.
        timed_out = highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit
        if not (timed_out and deadline and deadline.remaining() > _WORTH_A_RUN):
            return
