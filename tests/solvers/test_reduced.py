"""The reduced model is integrated accurately, and approaches the full model as beta grows."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import stefanlib as sl
from stefanlib.theory import gk_burst, gk_renewed_growth

pytestmark = pytest.mark.filterwarnings("error")

T = np.concatenate([[0], np.geomspace(1e-6, 1e8, 60)])


@pytest.mark.parametrize("beta", [0.1, 10, 1e6])
@pytest.mark.parametrize("gamma", [0, 1e-12, 1, 1e4])
def test_fourier_and_resonance_give_the_classical_limit(beta, gamma):
    solution = sl.solve_reduced(sl.Problem(beta, gamma, gamma**0.5), t_end=1e8)
    s = np.sqrt(1 + 2 * T / beta)
    assert_allclose(solution.interface(T), s, rtol=1e-8)
    assert_allclose(solution.mean_flux(T), -1 / s, rtol=1e-8)


def test_a_resonance_so_still_that_lsoda_misses_its_stiffness():
    problem = sl.Problem(234267.8714794772, 7.266709040530917e-16, 2.6956834088095206e-08)
    t = T[T < 1e6]
    s = sl.solve_reduced(problem, t_end=1342282.2216691982).interface(t)
    assert_allclose(s, np.sqrt(1 + 2 * t / problem.beta), rtol=1e-8)


@pytest.mark.parametrize("parameters", [(10, 1, 10), (10, 75, 7.6), (3, 100, 0), (0.1, 1e4, 100)])
def test_against_the_equations_integrated_once_by_hand(parameters):
    # With J the integral of 1/s over time, gamma Q = beta (s - 1) - eta^2/s - J.
    beta, gamma, eta = parameters
    t = np.geomspace(1e-3, 100, 30)

    def flux(s, J):
        return (beta * (s - 1) - eta**2 / s - J) / gamma

    s, J = solve_ivp(
        lambda _, y: [-flux(*y) / beta, 1 / y[0]],
        (0, 100), [1, 0], "DOP853", t, rtol=1e-13, atol=1e-15,
    ).y  # fmt: skip
    solution = sl.solve_reduced(sl.Problem(*parameters), t_end=100)
    assert_allclose(solution.interface(t), s, rtol=1e-8)
    assert_allclose(solution.mean_flux(t), flux(s, J), rtol=3e-8)


@pytest.mark.parametrize("eta", [0, 1, 10])
def test_a_still_interface_gives_the_mean_flux_of_the_slab(eta):
    problem, t = sl.Problem(1e15, gamma=4, eta=eta), np.linspace(0, 80, 50)
    exact = -1 + (1 - problem.zeta) * np.exp(-t / 4)
    assert_allclose(sl.solve_reduced(problem, 80).mean_flux(t), exact, rtol=2e-8)


@pytest.mark.parametrize("gamma", [1e-12, 1e-40, 1e-240])
def test_a_tiny_gamma_separates_the_burst_from_renewed_growth(gamma):
    problem = sl.Problem(10, gamma, eta=10)
    solution = sl.solve_reduced(problem, t_end=1e8)
    for regime, t in [(gk_burst, gamma * np.linspace(0, 3, 10)), (gk_renewed_growth, T[1:])]:
        assert_allclose([solution.interface(t), solution.mean_flux(t)], regime(problem, t), 1e-7)


@pytest.mark.parametrize("gamma", [9.33815095472087e-13, 1e-300, 5e-324])
def test_a_tiny_gamma_takes_mc_to_fourier(gamma):
    beta = 67.89892192331179  # with the first gamma, a case on which LSODA gives up
    solution = sl.solve_reduced(sl.Problem(beta, gamma), t_end=1e8)
    assert solution.mean_flux(0) == 0
    assert_allclose(solution.mean_flux(T[1:]), -((1 + 2 * T[1:] / beta) ** -0.5), rtol=1e-8)


@pytest.mark.parametrize(
    "parameters", list(itertools.product([0.1, 1e6], [1e-12, 1e4], [0, 1e-3, 100]))
)
def test_the_corners_of_the_range_grow_steadily_to_the_classical_rate(parameters):
    problem = sl.Problem(*parameters)
    solution = sl.solve_reduced(problem, t_end=1e8)
    s, Q = solution.interface(T), solution.mean_flux(T)
    assert (s[0], Q[0]) == (1, -problem.zeta)
    assert (np.diff(s) >= -1e-14).all()
    assert (Q[1:] < 0).all()
    assert_allclose(s[-1] * Q[-1], -1, rtol=1e-3)


@pytest.mark.parametrize(("gamma", "eta"), [(0, 0), (10, 0), (10, 1), (1, 3)])
def test_the_error_in_the_interface_falls_like_one_over_beta(gamma, eta):
    t, errors = np.geomspace(0.01, 100, 200), []
    for beta in (100, 1000):
        problem = sl.Problem(beta, gamma, eta)
        ratio = sl.solve_reduced(problem, 100).interface(t) / sl.solve(problem, 100).interface(t)
        errors.append(np.abs(ratio - 1).max())
    assert_allclose(errors[0] / errors[1], 10, rtol=0.1)


def test_profiles_are_linear_and_uniform_and_survive_pickling():
    solution = pickle.loads(pickle.dumps(sl.solve_reduced(sl.Problem(10, 1, 10), t_end=10)))
    t = np.array([0, 1, 10])
    x = np.array([[0], [0.25], [1], [1.1]]) * solution.interface(t)
    assert_allclose(solution.temperature(x, t), np.outer([-1, -0.75, 0, 0], [1, 1, 1]), atol=1e-14)
    assert_allclose(solution.flux(x, t), np.outer([1, 1, 1, 0], solution.mean_flux(t)))
    assert solution.error_estimate is None
    assert "reduced" in repr(solution)


def test_a_t_end_shorter_than_every_time_scale():
    solution = sl.solve_reduced(sl.Problem(10, 1, 10), t_end=1e-300)
    assert_allclose([solution.interface(1e-300), solution.mean_flux(1e-300)], [1, -100])


@pytest.mark.parametrize(
    ("problem", "t_end", "error", "message"),
    [
        (10, 1, TypeError, "problem must be a Problem"),
        (sl.Problem(10), 0, ValueError, "t_end must be"),
        (sl.Problem(10), np.inf, ValueError, "t_end must be"),
        (sl.Problem(10), "1", TypeError, "t_end must be"),
    ],
)
def test_bad_arguments_are_named(problem, t_end, error, message):
    with pytest.raises(error, match=message):
        sl.solve_reduced(problem, t_end)
