"""The face that is found in closed form, against sampled curves and an LP over the samples."""

import itertools

import numpy as np
import pytest
from pyscipopt import Model, quicksum

from certgas.search.relaxation.hull_faces import least_drop, lifted, steepest_slope


@pytest.mark.parametrize("seed", range(25))
def test_the_face_is_valid_and_as_high_as_the_hull(seed):
    rng = np.random.default_rng(seed)
    alpha = rng.uniform(0.1, 2, 2)
    low, high = np.sort(rng.uniform(-5, 5, (2, 2)), axis=0)
    weight = np.array([1 - (x := rng.choice([0, 1, *rng.random(4)])), x])
    flow = weight @ rng.uniform(low, high)
    flows = np.linspace(low, high, 400).T
    drops = alpha[:, None] * flows * np.abs(flows)

    data = (a[:, None] for a in (alpha, low, high, np.zeros(2)))
    (slope,) = steepest_slope(*data, np.array([x]), np.array([flow]))
    least = least_drop(alpha, low, high, slope)[:, None]

    hull = Model()
    hull.hideOutput()
    shares = np.array([[hull.addVar() for _ in row] for row in flows])
    for row, total in zip(shares, weight, strict=True):
        hull.addCons(quicksum(row) == total)
    hull.addCons(quicksum((shares * flows).flat) == flow)
    hull.setObjective(quicksum((shares * drops).flat))
    hull.optimize()
    assert (drops - slope * flows >= least - 1e-9).all()
    assert slope * flow + weight @ least[:, 0] == pytest.approx(hull.getObjVal(), abs=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_a_lifted_function_is_nowhere_below_the_values_and_touches_them_for_each_switch(seed):
    rng = np.random.default_rng(seed)
    count = 1 + seed % 5
    flipped = np.array(list(itertools.product((False, True), repeat=count))).T
    values = rng.normal(size=(1, 2**count)) * flipped.any(axis=0)
    order, zeros = rng.permutation(count)[:, None], np.zeros(2**count, int)
    by_turn = lifted(values, flipped, order, zeros, zeros[:1])[:, 0, 0]
    slack = by_turn @ flipped[order[:, 0]] - values[0]
    assert slack.min() > -1e-12
    assert np.linalg.matrix_rank(flipped[:, slack < 1e-12]) == count
