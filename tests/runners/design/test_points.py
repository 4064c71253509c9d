import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

from runners.design import points


@pytest.mark.parametrize("count", [1, 2, 3, 64, 1000])
def test_sobol_rows_are_scipys_in_any_order(count):
    expected = qmc.Sobol(7, rng=5).random(1024).T
    rows = np.random.default_rng(0).permutation(count)
    np.testing.assert_array_equal(points.sobol(7, 5, count)(rows), expected[:, rows] + 2.0**-31)


def test_sobol_rows_are_the_same_if_scipy_moves_its_table(monkeypatch):
    expected = points.sobol(50, 2, 1000)(np.arange(1000))
    monkeypatch.setattr(points, "_SOBOL_TABLE", "elsewhere.npz")
    np.testing.assert_array_equal(points.sobol(50, 2, 1000)(np.arange(1000)), expected)


def test_sobol_rows_are_scipys_in_many_dimensions_and_far_along():
    engine = qmc.Sobol(300, rng=1).fast_forward(2**19)
    found = points.sobol(300, 1, 2**20)(np.arange(2**19, 2**19 + 4))
    np.testing.assert_array_equal(found, engine.random(4).T + 2.0**-31)


@pytest.mark.parametrize("count", [1, 2, 5, 16, 17, 1000])
def test_a_latin_hypercube_has_one_point_in_each_interval(count):
    sample = points.latin_hypercube(6, 3, count)(np.arange(count))
    assert (np.sort((sample * count).astype(int)) == np.arange(count)).all()


@pytest.mark.parametrize("sampler", [points.random(40, 1), points.latin_hypercube(40, 1, 4000)])
def test_dimensions_and_neighbouring_rows_are_independent(sampler):
    sample = sampler(np.arange(4000))
    assert stats.kstest(sample.ravel(), "uniform").pvalue > 0.01
    series = np.vstack([sample[:, 1:], sample[:, :-1], np.arange(3999)])
    scores = np.corrcoef(series)[np.triu_indices(81, 1)] * np.sqrt(3999)
    assert abs(scores).max() < 4.5
    assert scores.std() == pytest.approx(1, abs=0.06)


def test_saltelli_takes_one_group_at_a_time_from_the_second_point():
    blocks = points.saltelli([0, 1, 1, 2], 1, 8)(np.arange(40)).T.reshape(8, 5, 4)
    for a, *mixed, b in blocks:
        assert (a != b).all()
        expected = [[b[0], *a[1:]], [a[0], b[1], b[2], a[3]], [*a[:3], b[3]]]
        np.testing.assert_array_equal(mixed, expected)


@pytest.mark.parametrize("levels", [2, 4, 8])
def test_morris_moves_each_group_once_by_the_usual_step(levels):
    sample = points.morris([0, 1, 1, 2], 1, levels, [True] * 4)(np.arange(4 * 600))
    steps = np.diff(sample.T.reshape(600, 4, 4), axis=1)
    np.testing.assert_allclose(abs(steps).sum(axis=1), levels / (2 * (levels - 1)))
    moved = steps != 0
    assert (moved[..., 1] == moved[..., 2]).all()
    assert (moved[..., [0, 1, 3]].sum(axis=2) == 1).all()
    assert len(np.unique(moved.argmax(axis=1), axis=0)) == 6
    values, counts = np.unique(sample, return_counts=True)
    np.testing.assert_allclose(values, np.linspace(0, 1, levels))
    np.testing.assert_allclose(counts / sample.size, 1 / levels, rtol=0.12)


@pytest.mark.parametrize("n", [1, 2, 3, 4, 7, 10])
def test_stroud_has_the_moments_of_independent_inputs_up_to_the_third(n):
    z = points.stroud(n)(np.arange(2 * n))
    np.testing.assert_allclose(z.mean(axis=1), 0, atol=1e-14)
    np.testing.assert_allclose(z @ z.T / (2 * n), np.eye(n), atol=1e-14)
    np.testing.assert_allclose(np.einsum("ir,jr,kr->ijk", z, z, z), 0, atol=1e-13)


def test_a_grid_lists_every_combination():
    sample = points.grid([3, 2], [True, False])(np.arange(6))
    assert list(map(tuple, sample.T)) == list(itertools.product([0, 0.5, 1], [0.25, 0.75]))
