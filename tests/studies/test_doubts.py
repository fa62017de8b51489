"""fit doubts a wrong model and impossible data, and leaves right ones alone."""

import math

import numpy as np
import pytest

import stefanlib as sl
from stefanlib.studies import _doubts, _search, _space

pytestmark = pytest.mark.filterwarnings("error")

# Quasi-steady growth under Fourier's law, behind a wall that grows colder.
TIMES = np.linspace(4, 80, 20)
DRIFTING = np.sqrt(1 + 0.2 * (0.5 * TIMES + TIMES**2 / 160))
WALL = ([0, 80], [-0.5, -1.5])


@pytest.mark.parametrize(
    ("law", "sigma"), [("GK", None), ("GK", 0.2), ("MC", None), ("Fourier", None), ("Fourier", 1)]
)
def test_a_drifting_wall_is_not_taken_for_a_memory(law, sigma):
    order = np.random.default_rng(0).permutation(20)
    t, s = TIMES[order], DRIFTING[order]
    with pytest.warns(UserWarning, match="systematic.*wall.*units.*interface.*correlated") as seen:
        result = sl.fit(t, s, quantity="interface", law=law, beta=10, sigma=sigma)
    assert all(error == math.inf for error in result.standard_errors.values())
    assert np.isinf(result.covariance).all()
    assert [str(w.message) for w in seen] == [f"{law} fit: {' '.join(result.doubts)}"]


def test_told_of_the_wall_the_fit_claims_no_memory():
    options = {"quantity": "interface", "beta": 10, "ambient": WALL}
    exact = sl.solve(sl.Problem(10, ambient=WALL), 80).interface(TIMES)
    noisy = np.random.default_rng(0).normal(exact, 0.005)
    assert sl.fit(TIMES, noisy, law="Fourier", **options).doubts == ()
    for observed, words in (noisy, "Fourier's law fits about as well"), (DRIFTING, "GK fit"):
        with pytest.warns(UserWarning, match=words):
            result = sl.fit(TIMES, observed, law="GK", **options)
        assert result.standard_errors == {"gamma": math.inf, "eta": math.inf}


def alarms(noise, estimated):
    """Return the share of rows of `noise` that raise the alarm, after a fit of a falling curve."""
    shape = 1 / np.sqrt(1 + np.linspace(2, 100, noise.shape[1]))
    space, count = _space.Space(sl.Problem(1), ("beta",), 1), 0
    for observed in shape + noise:
        sigma = np.full(shape.size, 0.01)
        misfit = _search.Misfit(space, lambda problem: problem.beta * shape, observed, sigma)
        best = np.log([observed @ shape / (shape @ shape)])
        count += bool(_doubts.mismatch(misfit, best, np.full(shape.size, 1e-6), estimated))
    return count / len(noise)


@pytest.mark.parametrize("n", [6, 40, 200])
def test_independent_noise_seldom_raises_the_alarm(n):
    noise = np.random.default_rng(n).normal(0, 0.01, (600, n))
    assert alarms(noise, estimated=False) <= 0.02
    assert alarms(noise / np.sqrt(1 + np.linspace(2, 100, n)), estimated=True) <= 0.02


def test_correlated_noise_raises_it():
    noise = np.random.default_rng(0).normal(0, 0.01, (50, 204))
    smoothed = np.lib.stride_tricks.sliding_window_view(noise, 5, axis=1).mean(axis=-1)
    assert alarms(smoothed, estimated=False) > 0.9


@pytest.mark.parametrize("sigma", [None, 0.01])
def test_impossible_data_are_given_their_real_cause(sigma):
    solution = sl.solve(sl.Problem(10, 75, 7.6), 80)
    noise = np.random.default_rng(0).normal(0, 0.01, 20)
    s, Q = solution.interface(TIMES) + noise, solution.mean_flux(TIMES) + noise
    for observed, quantity, words in [
        (s - 1, "interface", "a thickness cannot be below 1"),
        (-Q, "mean_flux", "wrong sign"),
        (-Q, "wall_flux", "wrong sign"),
        (s, "mean_flux", "like a thickness. Pass quantity='interface'"),
        (Q, "interface", "like a flux"),
    ]:
        with pytest.raises(ValueError, match=words):
            sl.fit(TIMES, observed, quantity=quantity, beta=10, sigma=sigma)


@pytest.mark.parametrize("sigma", [None, np.array(0.1)])
def test_noise_about_the_seed_or_about_no_flux_is_possible(sigma):
    for noise in np.random.default_rng(0).normal(0, 0.1, (200, 40)):
        assert (noise < 0).any() and (noise > 0).any()
        _doubts.check_possible(1 + noise, sigma, "interface", np.ones(40))
        _doubts.check_possible(noise, sigma, "mean_flux", -np.ones(40))


def test_a_warming_wall_may_reverse_the_flux():
    wall, t = ([0, 1, 1.01, 1.05], [-1, -1, -0.2, -0.2]), np.linspace(1.011, 1.03, 10)
    flux = sl.solve(sl.Problem(10, ambient=wall), 1.03, rtol=1e-4).flux(0, t)
    result = sl.fit(t, flux, quantity="wall_flux", law="Fourier", beta=10, ambient=wall)
    assert flux.min() > 0 and result.doubts == ()
