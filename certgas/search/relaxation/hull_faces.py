"""Faces of the convex hull of several curves, one for each on/off pattern of some switches."""

import numpy as np

from certgas.support.floats import Flags, Floats, Indices

_TANGENT = 1 - 2**0.5
"""The line from a negative flow l touches Q|Q| at this multiple of l."""


def least_drop(alpha: Floats, low: Floats, high: Floats, slope: Floats) -> Floats:
    """The least value of α Q|Q| − mQ between `low` and `high`, for a slope m ≥ 0."""
    inner = np.minimum(np.maximum(slope / (2 * alpha), low), high)
    return np.minimum((alpha * np.abs(low) - slope) * low, (alpha * np.abs(inner) - slope) * inner)


def steepest_slope(
    alpha: Floats, low: Floats, high: Floats, offset: Floats, x: Floats, flow: Floats
) -> Floats:
    """For two patterns, find the slope m whose face is highest at (flow, x).

    The height is concave in m. A pattern's minimiser jumps from `low` at the slope of its chord,
    and then moves as m / 2α up to `high`. So the best m is a chord's slope, or solves one of five
    linear equations, and all seven are tried.
    """
    weight = np.array((1 - x, x)).clip(1e-9, 1)
    twice = 2 * alpha
    at_low = alpha * low * np.abs(low)
    touch = np.minimum(np.maximum(low, _TANGENT * low), high)
    width = touch - low
    chord = np.where(
        width > 1e-7 * np.abs(low),
        (alpha * touch * np.abs(touch) - at_low) / (width + 1e-300),
        twice * np.abs(low),
    )
    rate = twice / weight
    slopes = np.concatenate(
        (
            chord,
            rate * (flow - (weight * low)[::-1]),
            rate * (flow - (weight * high)[::-1]),
            [flow / (1 / rate[0] + 1 / rate[1])],
        )
    )
    steepest = np.maximum(chord, twice * high).max(axis=0)
    slopes = np.minimum(np.maximum(slopes, 0), steepest)
    least = least_drop(alpha, low, high, slopes[:, None, :]) + offset
    height = slopes * flow + least[:, 0] * weight[0] + least[:, 1] * weight[1]
    best: Floats = slopes[height.argmax(axis=0), np.arange(len(flow))]
    return best


def lifted(
    values: Floats, flipped: Flags, order: Indices, owner: Indices, starts: Indices
) -> Floats:
    """Lift sequentially: find an affine function of the flips that is nowhere below `values`.

    Each row of `values` is a function on patterns that is 0 without a flip, and `owner` and
    `starts` group the patterns. Each switch in turn gets the least coefficient that the patterns so
    far allow. With up to two switches that gives a facet. The result is by turn, row and group.
    """
    flips = flipped[order[:, owner], np.arange(len(owner))]
    last = (flips * np.arange(1, len(order) + 1)[:, None]).max(axis=0)
    coefficients = np.zeros((len(order), len(values), len(starts)))
    for turn in range(last.max()):
        needed = np.maximum.reduceat(np.where(last == turn + 1, values, -np.inf), starts, axis=1)
        np.copyto(coefficients[turn], needed, where=needed > -np.inf)
        values = values - coefficients[turn][:, owner] * flips[turn]
    return coefficients
