"""Gaussian elimination for a network's linearised balance, in decimal arithmetic.

An idle or very short pipe conducts 10²⁰ times as well as its neighbours, and floats would cancel
them away. Gas networks are so nearly trees that eliminating in order of degree costs little. Only
the core of a large mesh, where it would not, is left to floats.
"""

from decimal import Decimal

import numpy as np

Matrix = list[dict[int, Decimal]]
"""A sparse matrix by row and column. Its pattern is symmetric, so some entries may be 0."""

_DEGREE = 7
_SMALL_CORE = 30
"""Pivots of a higher degree are eliminated in decimals only if the core is this small."""
_DENSE_CORE = 500
"""Only a core that is larger than this repays the time that SciPy takes to load."""
_STIFF = 10**7
"""A row whose diagonal is this many times the usual one is always eliminated in decimals."""


def solve(matrix: Matrix, right: list[Decimal]) -> list[Decimal]:
    """Overwrite both arguments. There is no pivoting, so columns must be diagonally dominant.

    Raises:
        ArithmeticError: if the matrix is singular.
    """
    order: list[int] = []

    def eliminate(pivot: int) -> None:
        row = matrix[pivot]
        diagonal = row.pop(pivot)
        value = right[pivot] = right[pivot] / diagonal
        for column in row:
            row[column] /= diagonal
        for other in row:
            target = matrix[other]
            factor = target.pop(pivot)
            right[other] -= factor * value
            for column, entry in row.items():
                target[column] = target.get(column, 0) - factor * entry
        order.append(pivot)

    core, degree = list(range(len(right))), 2
    while core and (degree <= _DEGREE or len(core) <= _SMALL_CORE):
        rest = []
        for pivot in core:
            if len(matrix[pivot]) > degree + 1:
                rest.append(pivot)
            else:
                eliminate(pivot)
        core, degree = rest, degree + 1
    if core:
        usual = sorted(matrix[pivot][pivot] for pivot in core)[len(core) // 10]
        for pivot in core:
            if matrix[pivot][pivot] > _STIFF * usual:
                eliminate(pivot)
        _solve_in_floats(matrix, right, [pivot for pivot in core if pivot in matrix[pivot]])
    for pivot in reversed(order):
        for column, entry in matrix[pivot].items():
            right[pivot] -= entry * right[column]
    return right


def _solve_in_floats(matrix: Matrix, right: list[Decimal], core: list[int]) -> None:
    place = {pivot: position for position, pivot in enumerate(core)}
    rows = [place[pivot] for pivot in core for _ in matrix[pivot]]
    columns = [place[column] for pivot in core for column in matrix[pivot]]
    entries = [float(entry) for pivot in core for entry in matrix[pivot].values()]
    sides = np.array([float(right[pivot]) for pivot in core])
    try:
        if len(core) <= _DENSE_CORE:
            dense = np.zeros((len(core), len(core)))
            dense[rows, columns] = entries
            solution = np.linalg.solve(dense, sides)
        else:
            from scipy.sparse import csc_array
            from scipy.sparse.linalg import splu

            solution = splu(csc_array((entries, (rows, columns))), "MMD_AT_PLUS_A").solve(sides)
    except (np.linalg.LinAlgError, RuntimeError) as error:
        raise ArithmeticError from error
    for pivot, value in zip(core, solution.tolist(), strict=True):
        right[pivot] = Decimal(value)
