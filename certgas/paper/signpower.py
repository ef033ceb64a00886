"""Constraints with SCIP's signed power, for which PySCIPOpt has no expression.

SCIP relaxes signpower(q, 2) by its convex hull, but takes q · abs(q) for a product of unrelated
factors, which is far weaker. Its own file format can say the former.
"""

from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from pyscipopt import Model

from certgas.support.errors import InputError


def with_signed_squares(model: Model, laws: Iterable[tuple[str, float, str]]) -> Model:
    """A copy of `model` with loss = α q|q| for each (name of loss, α, name of q) in `laws`."""
    lines = "".join(
        f"  [nonlinear] <law_{loss}>: {alpha!r}*signpower(<{flow}>,2)-<{loss}> == 0;\n"
        for loss, alpha, flow in laws
    )
    copy = Model()
    copy.hideOutput()
    with TemporaryDirectory(prefix="certgas-") as folder:
        path = Path(folder) / "model.cip"
        try:
            model.writeProblem(str(path), verbose=False)
        except OSError as error:
            # On Windows, SCIP takes a UTF-8 name for one in the system's code page.
            raise InputError(
                f"{path.parent.parent}: SCIP cannot write its model there. Set the environment "
                "variable TMPDIR to a folder with free space and only ASCII letters in its path."
            ) from error
        path.write_bytes(path.read_bytes().rpartition(b"END")[0] + f"{lines}END\n".encode())
        copy.readProblem(str(path))
    return copy
