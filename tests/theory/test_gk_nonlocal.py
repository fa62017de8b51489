"""Regimes 8 to 10 solve their own equations, and approach the full model in their limit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import stefanlib as sl
from stefanlib.theory import fixed_slab, gk_burst, gk_fast_diffusion, gk_renewed_growth

pytestmark = pytest.mark.filterwarnings("error")

X = np.linspace(0, 1, 41)[:, None]
PROBLEM = sl.Problem(beta=100, gamma=1, eta=10)


def limit(mu=1.0, gamma=1.0):
    """Problems along the distinguished limit. Each should be ten times closer than the last."""
    return [sl.Problem(mu * eta2, gamma, eta2**0.5) for eta2 in (20, 200, 2000)]


def assert_first_order(errors):
    ratios = np.divide(errors[:-1], errors[1:])
    assert (ratios > 7).all(), errors
    assert_allclose(ratios[-1], 10, rtol=0.1)


@pytest.mark.parametrize("age", [1e-5, 1e-3, 0.1, 0.2499, 0.25, 0.2501, 1, 50])
def test_fast_diffusion_equals_a_long_fourier_series(age):
    k = np.pi * np.arange(1, 1001)
    decay = 2 * np.exp(-(k**2) * age)
    T, Q = gk_fast_diffusion(PROBLEM, X[:, 0], age / 100)
    assert_allclose(T, X[:, 0] - 1 + np.sin(k * X) @ (decay / k), atol=1e-12)
    assert_allclose(Q / 100, -1 - np.cos(k * X) @ decay, atol=1e-10)


@pytest.mark.parametrize("t", [1e-12, 1e-100, 1e-320])
def test_fast_diffusion_is_an_error_function_at_the_earliest_times(t):
    depth = 20 * np.sqrt(t)
    T, Q = gk_fast_diffusion(PROBLEM, [0, depth, 0.5], t)
    assert_allclose(T, [-1, -0.15729920705, 0])
    assert_allclose(Q, -200 / np.sqrt(np.pi) / depth * np.array([1, 1 / np.e, 0]))


def test_fast_diffusion_at_the_start_and_in_the_liquid():
    T, Q = gk_fast_diffusion(PROBLEM, [0, 0.5, 1.5, 1.5], [0, 0, 1e-3, 1])
    assert T.tolist() == [-1, 0, 0, 0]
    assert Q.tolist() == [0, 0, 0, 0]


def test_fast_diffusion_approaches_the_slab():
    errors = []
    for problem in limit(gamma=2):
        t = np.array([0.01, 0.1, 1]) / problem.zeta
        difference = np.subtract(gk_fast_diffusion(problem, X, t), fixed_slab(problem, X, t))
        errors.append(np.abs(difference).max(axis=(1, 2)) / [1, problem.zeta])
    assert_first_order(errors)


def test_fast_diffusion_approaches_the_full_model():
    errors = []
    for problem in limit():
        t = 0.3 / problem.zeta
        full, (T, Q) = sl.solve(problem, t), gk_fast_diffusion(problem, X, t)
        errors.append(
            [np.abs(T - full.temperature(X, t)).max(), np.abs(Q / full.flux(X, t) - 1).max()]
        )
    assert_first_order(errors)


@pytest.mark.parametrize("mu", [1e-5, 0.1, 1, 30, 1e6])
def test_burst_solves_its_equation(mu):
    problem, t = sl.Problem(100 * mu, gamma=2, eta=10), np.geomspace(1e-9, 20, 40)
    growth = solve_ivp(
        lambda _, g: (1 / (mu * (1 + g)) - g) / 2,
        (0, 20), [0], "DOP853", t, rtol=1e-12, atol=1e-20,
    ).y[0]  # fmt: skip
    s, Q = gk_burst(problem, t)
    assert_allclose(s - 1, growth, rtol=1e-8, atol=1e-15)
    assert_allclose(2 * Q, -100 / s + problem.beta * growth, atol=1e-7)


def test_burst_starts_at_minus_zeta_and_ends_where_growth_is_renewed():
    s, Q = gk_burst(PROBLEM, [0, 1e300])
    golden = (1 + 5**0.5) / 2
    assert_allclose(s, [1, golden], rtol=1e-15)
    assert_allclose(Q, [-100, 0], rtol=1e-15)
    assert_allclose(gk_renewed_growth(PROBLEM, 0)[0], golden, rtol=1e-14)


@pytest.mark.parametrize(("mu", "gamma"), [(1, 1), (0.3, 2)])
def test_burst_and_renewed_growth_approach_the_full_model(mu, gamma):
    errors = []
    for problem in limit(mu, gamma):
        full = sl.solve(problem, t_end=100 * problem.beta)
        early, late = gamma * np.linspace(0.5, 3, 20), problem.beta * np.geomspace(5, 100, 20)
        (s9, Q9), (s10, Q10) = gk_burst(problem, early), gk_renewed_growth(problem, late)
        differences = [
            s9 / full.interface(early) - 1,
            (Q9 - full.mean_flux(early)) / problem.zeta,
            s10 / full.interface(late) - 1,
            Q10 / full.mean_flux(late) - 1,
        ]
        errors.append(np.abs(differences).max(axis=1))
    assert_first_order(errors)


@pytest.mark.parametrize("mu", [1e-5, 1, 1e3, 1e8])
def test_renewed_growth_inverts_its_implicit_form_without_overflow(mu):
    problem = sl.Problem(100 * mu, gamma=1, eta=10)
    beta, s0 = problem.beta, (1 + np.sqrt(1 + 4 / mu)) / 2
    exact = s0 * np.geomspace(1.001, 1e6, 30)
    s, Q = gk_renewed_growth(problem, 100 * np.log(exact / s0) + beta * (exact**2 - s0**2) / 2)
    assert_allclose(s, exact, rtol=1e-12)
    assert_allclose(Q, -beta * exact / (100 + beta * exact**2), rtol=1e-12)


REGIMES = [gk_burst, gk_renewed_growth, lambda problem, t: gk_fast_diffusion(problem, 0.5, t)]


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.parametrize("t", [1, np.float32(1), [], [[0, 1, 2]] * 2])
def test_results_have_the_shape_of_t(regime, t):
    for result in regime(PROBLEM, t):
        assert np.shape(result) == np.shape(t)
        assert isinstance(result, float) == (np.ndim(t) == 0)


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.parametrize(
    ("problem", "t", "error", "message"),
    [
        (sl.Problem(10), 1, ValueError, "must follow the GK law"),
        (sl.Problem(10, 1), 1, ValueError, "must follow the GK law"),
        ((10, 1, 10), 1, TypeError, "problem must be a Problem"),
        (PROBLEM, -1, ValueError, "t must be 0 or greater"),
        (PROBLEM, np.nan, ValueError, "t must be finite"),
        (PROBLEM, "1", TypeError, "t must be a real number"),
    ],
)
def test_bad_arguments_are_named(regime, problem, t, error, message):
    with pytest.raises(error, match=message):
        regime(problem, t)


@pytest.mark.parametrize("regime", [gk_burst, gk_renewed_growth])
def test_an_eta_whose_square_underflows_is_refused(regime):
    with pytest.raises(ValueError, match="comparable size"):
        regime(sl.Problem(10, 1, 1e-200), 1)
