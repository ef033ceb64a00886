"""HiGHS as this package runs it: silent, on one thread, and within a deadline."""

import copyreg
import math
from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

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
_STATUSES = sorted(highspy.HighsBasisStatus.__members__.values(), key=int)
_TEXT_OPTIONS = ("presolve", "solver")
"""Other options whose values are text name files, which a saved solver must not be able to do."""


class Highs(highspy.Highs):
    first_options: Mapping[str, float | str]


def new_highs(**options: float | str) -> highspy.Highs:
    highs = Highs()  # type: ignore[no-untyped-call]
    highs.first_options = options
    for option, value in ({"output_flag": False, "threads": 1} | options).items():
        highs.setOptionValue(option, value)
    return highs


def basis_parts(basis: highspy.HighsBasis) -> tuple[bytes, bytes, bool]:
    columns, rows = (bytes(map(int, each)) for each in (basis.col_status, basis.row_status))
    return columns, rows, basis.valid


def basis_from(columns: bytes, rows: bytes, valid: bool) -> highspy.HighsBasis:
    basis = highspy.HighsBasis()
    basis.col_status = [_STATUSES[status] for status in columns]
    basis.row_status = [_STATUSES[status] for status in rows]
    basis.valid, basis.alien = valid, False
    return basis


# Open nodes travel to worker processes with their basis.
copyreg.pickle(highspy.HighsBasis, lambda basis: (basis_from, basis_parts(basis)))


def solver_parts(highs: Highs) -> tuple[Any, ...]:
    """A solver's first options, its model as the arguments of ``passModel``, and its basis."""
    lp = highs.getLp()
    matrix = lp.a_matrix_
    vectors = lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_
    model = (
        *(int(matrix.format_), int(lp.sense_), lp.offset_),
        *(np.array(vector, float) for vector in vectors),
        *(np.array(vector, np.int32) for vector in (matrix.start_, matrix.index_)),
        np.array(matrix.value_, float),
        np.array([*map(int, lp.integrality_)] or [0] * lp.num_col_, np.int32),
    )
    return highs.first_options, model, highs.getBasis()


def solver_from(
    options: Mapping[str, float | str], model: tuple[Any, ...], basis: highspy.HighsBasis
) -> highspy.Highs:
    """Undo `solver_parts`. HiGHS takes the lengths of arrays on trust, so they are tested here."""
    layout, _, _, cost, low, high, row_low, row_high, starts, entries, values, integral = model
    width, height, size = len(cost), len(row_low), len(values)
    vectors = width if layout == int(highspy.MatrixFormat.kColwise) else height
    lengths = [array.size for array in (cost, low, high, integral, row_low, row_high, starts)]
    fits = lengths == [*[width] * 4, height, height, vectors + 1]
    names_file = any(
        not isinstance(value, int | float) and name not in _TEXT_OPTIONS
        for name, value in options.items()
    )
    if names_file or not (fits and entries.size == values.size == size):
        raise ValueError("This is no saved solver.")
    highs: Any = new_highs(**options)
    highs.passModel(width, height, size, *model)
    if basis.valid:
        highs.setBasis(basis)
    return highs  # type: ignore[no-any-return]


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
