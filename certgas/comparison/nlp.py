"""Ipopt, through CasADi, for programs whose only nonlinearity is x|x|.

    minimise c·x   subject to   low ≤ A x + B (x ∘ |x|) ≤ high   and bounds on x

Both the pipe law and π = p|p| have this form. Its derivatives are known in closed form, so a
solver is a handful of sparse matrix operations and takes milliseconds to build at any size.
"""

import math
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from certgas.support.deadline import Deadline
from certgas.support.floats import Floats, Indices

_IPOPT_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",
    "max_iter": 200,
    "tol": 1e-10,
    "constr_viol_tol": 1e-9,
    "acceptable_iter": 5,
    "acceptable_tol": 1e-7,
    "bound_relax_factor": 1e-11,
    # The rest saves time. Programs come scaled, and on systems this small MUMPS's overhead for
    # each call outweighs the iterations that an adaptive barrier would spare.
    "mu_strategy": "monotone",
    "nlp_scaling_method": "none",
    "constr_mult_init_max": 0.0,
    "min_refinement_steps": 0,
    "mumps_mem_percent": 100,
    "mumps_pivot_order": 0,
    "mumps_permuting_scaling": 0,
}
_NEARLY_FEASIBLE = 1e-6
# MUMPS keeps global state, and the solvers below are shared.
_ONE_AT_A_TIME = threading.Lock()


class Program:
    """A program of the form above, assembled a block of variables or rows at a time."""

    def __init__(self) -> None:
        self._variables: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[Floats] = []
        self._width = self._height = 0

    def variables(
        self, start: ArrayLike, low: ArrayLike, high: ArrayLike, cost: ArrayLike = 0.0
    ) -> Indices:
        block = _stack(start, low, high, cost)
        self._variables.append(block)
        self._width += block.shape[1]
        return np.arange(self._width - block.shape[1], self._width)

    def rows(self, low: ArrayLike, high: ArrayLike) -> Indices:
        block = _stack(low, high)
        self._rows.append(block)
        self._height += block.shape[1]
        return np.arange(self._height - block.shape[1], self._height)

    def add(
        self, rows: Indices, columns: Indices, linear: ArrayLike = 0.0, square: ArrayLike = 0.0
    ) -> None:
        """Add linear·x + square·x|x| to each row. A negative row or column is skipped."""
        block = _stack(rows, columns, linear, square)
        self._entries.append(block[:, (block[:2] >= 0).all(axis=0) & block[2:].any(axis=0)])

    def solve(self, deadline: Deadline) -> Floats | None:
        """A local optimum, or else the last iterate if it obeys the rows, or else None."""
        if deadline.expired():
            return None
        start, x_low, x_high, cost = np.hstack(self._variables)
        low, high = np.hstack(self._rows)
        row, column, linear, square = np.hstack(self._entries)
        height = max(self._height, 1)
        places, position = np.unique((column * height + row).astype(np.int64), return_inverse=True)
        data = [np.bincount(position, values, len(places)) for values in (linear, square)]
        with _ONE_AT_A_TIME, _deferred_interrupt(deadline) as watched:
            solver = _solver(self._height, self._width, places.tobytes())
            _watch().deadline = watched
            result = solver(
                x0=start, p=np.hstack([*data, cost]), lbx=x_low, ubx=x_high, lbg=low, ubg=high
            )
            x, activity = (np.array(result[key].nonzeros(), dtype=float) for key in "xg")
        obeyed = (activity >= low - _NEARLY_FEASIBLE) & (activity <= high + _NEARLY_FEASIBLE)
        return x if obeyed.all() and np.isfinite(x).all() and not deadline.expired() else None


def _stack(*columns: ArrayLike) -> Floats:
    """The arguments as the rows of one array; a scalar fills its row."""
    block = np.empty((len(columns), np.broadcast(*columns).size))
    for index, column in enumerate(columns):
        block[index] = column
    return block


@contextmanager
def _deferred_interrupt(deadline: Deadline) -> Iterator[Deadline]:
    """Hold KeyboardInterrupt back until Ipopt has returned: CasADi would print and swallow it."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield deadline
        return
    watched, interrupted = deadline.within(math.inf), False

    def stop(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        watched.stop()

    signal.signal(signal.SIGINT, stop)
    try:
        yield watched
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if interrupted:
        raise KeyboardInterrupt


@cache
def _casadi() -> Any:
    """CasADi with Ipopt loaded. Its BLAS gets one thread: more only spin on systems so sparse."""
    import casadi

    before = os.environ.get("OPENBLAS_NUM_THREADS")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    try:
        casadi.has_nlpsol("ipopt")
    finally:
        if before is None:
            del os.environ["OPENBLAS_NUM_THREADS"]
        else:
            os.environ["OPENBLAS_NUM_THREADS"] = before
    return casadi


@cache
def _watch() -> Any:
    """The callback that ends Ipopt's iterations when its `deadline` has passed."""
    casadi = _casadi()

    class Watch(casadi.Callback):  # type: ignore[misc,name-defined]
        deadline = Deadline()

        def get_n_in(self) -> int:
            return int(casadi.nlpsol_n_out())

        def get_sparsity_in(self, _: int) -> Any:
            return casadi.Sparsity(0, 0)

        def eval(self, _: object) -> list[int]:
            return [int(self.deadline.expired())]

    watch = Watch()
    watch.construct("watch", {})
    return watch


@lru_cache(maxsize=16)
def _solver(height: int, width: int, places: bytes) -> Any:
    """Ipopt for one sparsity pattern, in column order; A, B and c are its parameters."""
    casadi = _casadi()
    column, row = np.divmod(np.frombuffer(places, dtype=np.int64), max(height, 1))
    starts = np.searchsorted(column, np.arange(width + 1))
    pattern = casadi.Sparsity(height, width, starts.tolist(), row.tolist())
    count = len(row)

    symbol = casadi.MX.sym
    x, data = symbol("x", width), symbol("data", 2 * count + width)
    weight, multipliers = symbol("weight"), symbol("multipliers", height)
    linear, square, cost = casadi.vertsplit(data, [0, count, 2 * count, 2 * count + width])
    a, b = casadi.MX(pattern, linear), casadi.MX(pattern, square)
    size = casadi.fabs(x)
    objective = casadi.dot(cost, x)
    rows = casadi.densify(casadi.mtimes(a, x) + casadi.mtimes(b, x * size))
    jacobian = casadi.MX(pattern, linear + 2 * square * size[column.tolist(), 0])
    # Negative curvature is left out. Ipopt would cancel it by damping every variable alike, which
    # costs factorisations and stalls on networks of thousands of nodes.
    hessian = casadi.diag(casadi.fmax(2 * casadi.sign(x) * casadi.mtimes(b.T, multipliers), 0))
    options = {
        "grad_f": casadi.Function("grad_f", [x, data], [objective, cost]),
        "jac_g": casadi.Function("jac_g", [x, data], [rows, jacobian]),
        "hess_lag": casadi.Function("hess_lag", [x, data, weight, multipliers], [hessian]),
        "iteration_callback": _watch(),
        "no_nlp_grad": True,
        "calc_lam_p": False,
        "inputs_check": False,
        "print_time": False,
        "show_eval_warnings": False,
        "ipopt": _IPOPT_OPTIONS,
    }
    problem = {"x": x, "p": data, "f": objective, "g": rows}
    return casadi.nlpsol("relaxation", "ipopt", problem, options)
