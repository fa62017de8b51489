"""`solve` against the reference table and against what is known without any solver."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.special import i0e

import stefanlib as sl
from stefanlib.solvers.accurate import solve_once

pytestmark = pytest.mark.filterwarnings("error")

# Columns: beta, gamma, eta, t, s, <Q>, spread. See the README beside the file.
TABLE = np.loadtxt(Path(__file__).parents[1] / "data/reference.csv", delimiter=",", skiprows=1)


@pytest.mark.parametrize("rows", TABLE.reshape(-1, 4, 7), ids=lambda rows: str(rows[0, :3]))
def test_reference_table(rows):
    problem, (t, s, Q) = sl.Problem(*rows[0, :3]), rows[:, 3:6].T
    solution = sl.solve(problem, t_end=1000)
    np.testing.assert_allclose([solution.interface(t), solution.mean_flux(t)], [s, Q], rtol=1e-6)
    for t_end, s_end in zip(t[:3], s[:3], strict=True):
        assert sl.solve(problem, t_end).interface(t_end) == pytest.approx(s_end, rel=1e-6)
    assert solution.error_estimate <= 1e-6
    assert len(pickle.dumps(solution)) < 20e6


@pytest.mark.parametrize("beta", [0.1, 0.5, 1, 10])
def test_neumann_growth_rate(beta):
    solution = sl.solve(sl.Problem(beta), t_end=1e8)
    rate = np.diff(solution.interface([5e7, 1e8]) ** 2)[0] / 5e7
    assert rate == pytest.approx(4 * sl.theory.neumann_constant(beta) ** 2, rel=1e-6)


def test_fourier_mean_flux():
    solution, t = sl.solve(sl.Problem(0.3), t_end=100), np.geomspace(1e-4, 100, 50)
    np.testing.assert_allclose(solution.interface(t) * solution.mean_flux(t), -1, rtol=1e-7)


@pytest.mark.parametrize("beta, gamma", [(10, 1), (3, 75), (1, 0.01)])
def test_mc_total_flux_equation(beta, gamma):
    solution, h = sl.solve(sl.Problem(beta, gamma), t_end=50 * gamma, rtol=1e-9), 1e-5 * gamma
    t = gamma * np.array([0.37, 1.3, 7.1, 13.3, 49]) + np.array([[-h], [0], [h]])
    s = solution.interface(t)
    total = s * solution.mean_flux(t)
    speed, change = (s[2] - s[0]) / (2 * h), (total[2] - total[0]) / (2 * h)
    np.testing.assert_allclose(gamma * (change + beta * speed**2), -1 - total[1], atol=1e-6)


@pytest.mark.parametrize("gamma, eta", [(0, 0), (1, 0), (30, 0), (10, 1), (1, 3)])
def test_large_beta_is_the_fixed_slab(gamma, eta):
    problem = sl.Problem(1e12, gamma, eta)
    solution, t = sl.solve(problem, t_end=100), np.geomspace(1.1e-4, 99, 40)
    x = np.linspace(0.013, 0.997, 14)[:, None]
    T, Q = sl.theory.fixed_slab(problem, x, t)
    np.testing.assert_allclose(solution.temperature(x, t), T, atol=1e-5)
    assert (np.abs(solution.flux(x, t) - Q) <= 1e-5 * np.abs(Q).max(axis=0)).all()
    mean = -1 + (1 - problem.zeta) * np.exp(-t / gamma) if gamma else -1
    np.testing.assert_allclose(solution.mean_flux(t), mean, rtol=1e-6)


@pytest.mark.parametrize("gamma", [0.05, 1, 75])
def test_mc_before_the_front_returns(gamma):
    solution = sl.solve(sl.Problem(5, gamma), t_end=3 * gamma**0.5)
    t = np.linspace(0.01, 1.99, 30) * gamma**0.5
    np.testing.assert_allclose(solution.flux(0, t), -i0e(t / (2 * gamma)) / gamma**0.5, rtol=1e-7)
    assert (solution.interface(np.linspace(0, gamma**0.5, 50)[:-1]) == 1).all()
    speed = (solution.interface((1 + 1e-5) * gamma**0.5) - 1) / 1e-5
    assert speed == pytest.approx(2 / 5 * np.exp(-0.5 / gamma**0.5), rel=1e-3)


def test_reflected_front_is_a_true_jump():
    solution, tau = sl.solve(sl.Problem(10, 100), t_end=20), 1.5
    T = solution.temperature([2 - tau - 1e-9, 2 - tau + 1e-9], 10 * tau)
    assert T[1] - T[0] == pytest.approx(np.exp(-tau / 20), rel=1e-7)


@pytest.mark.parametrize("reflection", [10, 20])
@pytest.mark.parametrize("shift", [-1e-9, -2e-16, 0, 2e-16, 1e-9])
def test_ending_at_a_reflection(reflection, shift):
    problem, t = sl.Problem(10, 100), reflection * (1 + shift)
    short, long = sl.solve(problem, t_end=t), sl.solve(problem, t_end=100)
    x = np.linspace(0.01, 0.99, 9)
    assert short.interface(t) == pytest.approx(long.interface(t), rel=1e-9)
    np.testing.assert_allclose(short.flux(x, t), long.flux(x, t), atol=1e-8)
    for solution in (short, long):
        ends = solution.temperature([0, solution.interface(t)], t)
        np.testing.assert_allclose(ends, [-1, 0], atol=1e-8)


@pytest.mark.parametrize("gamma, critical", [(1, 1.213), (12, 1.731), (75, 2.70), (750, 3.57)])
def test_critical_beta(gamma, critical):
    assert sl.solve(sl.Problem(1.003 * critical, gamma), t_end=1000).error_estimate <= 1e-6
    with pytest.raises(sl.SupersonicError, match=r"At t = \d.*larger beta"):
        sl.solve(sl.Problem(0.997 * critical, gamma), t_end=1000)


def test_supersonic_problem_is_solved_up_to_its_last_moment():
    assert sl.solve(sl.Problem(1, 100), t_end=10).interface(10) == 1
    with pytest.raises(sl.SupersonicError, match="At t = 10 "):
        sl.solve(sl.Problem(1, 100), t_end=10.001)


def test_barely_subsonic():
    beta = 2 * np.exp(-0.5 / 12**0.5) * (1 + 1e-9)
    assert sl.solve(sl.Problem(beta, 12), t_end=1000).error_estimate <= 1e-6


@pytest.mark.parametrize(
    "gamma, eta", [(3e-10, 0), (3e-10, 1.5e-5), (1e-12, 1e-9), (1e-40, 1e-19), (1e-200, 0)]
)
def test_tiny_gamma_and_eta_tend_to_fourier(gamma, eta):
    solution, fourier = (sl.solve(p, 1000) for p in (sl.Problem(1, gamma, eta), sl.Problem(1)))
    t = np.geomspace(1e-3, 1000, 30)
    np.testing.assert_allclose(solution.interface(t), fourier.interface(t), rtol=1e-6)
    np.testing.assert_allclose(solution.flux(0, t), fourier.flux(0, t), rtol=1e-5)


@pytest.mark.parametrize("beta", [1, 1e6])
@pytest.mark.parametrize(
    "gamma, eta", [(90, 0.3), (4.5e-5, 0.3), (1e4, 3.17), (5, 100), (1e4, 100)]
)
def test_corners_of_the_sure_range(beta, gamma, eta):
    assert sl.solve(sl.Problem(beta, gamma, eta), t_end=1000).error_estimate <= 1e-6


def test_gk_tends_to_mc():
    t, mc = np.linspace(0, 20, 2000), sl.solve(sl.Problem(10, 10), t_end=20)
    gaps = [
        np.abs(sl.solve(sl.Problem(10, 10, eta), 20).interface(t) - mc.interface(t)).max()
        for eta in (0.2, 0.1)
    ]
    assert gaps[1] < 0.6 * gaps[0]  # the error is in proportion to the front's width


@pytest.mark.parametrize("beta, eta", [(10, 0.004), (10, 0.012), (1.5, 0.004)])
def test_too_sharp_a_front_warns_with_an_honest_estimate(beta, eta):
    with pytest.warns(sl.AccuracyWarning, match="missed rtol = 1e-06. The estimated relative"):
        solution = sl.solve(sl.Problem(beta, 10, eta), t_end=5)
    assert 1e-6 < solution.error_estimate < 0.2
    # Until the front returns, the wall flux is the fixed slab's, whatever the interface does.
    exact = sl.theory.fixed_slab(solution.problem, 0, 5)[1]
    assert solution.flux(0, 5) == pytest.approx(exact, rel=solution.error_estimate)


@pytest.mark.parametrize("beta, eta", [(10, 0.07), (10, 0.12), (1.5, 0.1), (1000, 0.07)])
def test_the_estimate_for_finite_volumes_covers_its_true_error(monkeypatch, beta, eta):
    # Pretend that a resolvable front is too sharp, so that the truth is known.
    problem, t = sl.Problem(beta, 10, eta), np.linspace(0.1, 30, 600)
    exact = sl.solve(problem, t_end=30, rtol=1e-4)
    monkeypatch.setattr("stefanlib.solvers.wall._least_eta", lambda problem: 0.2)
    with pytest.warns(sl.AccuracyWarning, match="Finite volumes were used") as caught:
        rough = sl.solve(problem, t_end=30)
    stated = float(re.search(r"error is (\S+) in the interface", str(caught[0].message))[1])
    for name in ("interface", "mean_flux"):
        error = np.abs(getattr(rough, name)(t) / getattr(exact, name)(t) - 1).max()
        assert 1e-8 < error < min(stated, 2e-3)


@pytest.mark.parametrize("gamma, eta", [(1e-200, 1), (5e-324, 0), (1e-5, 5e-324), (1e-8, 1e-60)])
def test_extremes_of_floating_point(gamma, eta):
    solution = sl.solve(sl.Problem(10, gamma, eta), t_end=1e8)
    t, x = np.geomspace(1e-300, 1e8, 60), np.array([[0], [1e-100], [0.3]])
    assert np.isfinite([solution.temperature(x, t), solution.flux(x, t)]).all()
    late = 2 * sl.theory.neumann_constant(10) * 1e4
    assert solution.interface(1e8) == pytest.approx(late, rel=1e-5)


def test_a_hopeless_problem_is_refused():
    with pytest.raises(ValueError, match="could not be followed.*eta <= 100"):
        with pytest.warns(sl.AccuracyWarning, match="eta = 1e.100 is far above 100"):
            sl.solve(sl.Problem(10, 1, 1e100), t_end=1)


def test_the_error_of_the_first_formula_is_counted():
    # The slab treats so thin a front as a blurred jump, and both runs share that.
    with pytest.warns(sl.AccuracyWarning, match=r"1.0e-04 in T and Q"):
        sl.solve(sl.Problem(10, 1, 1e-4), t_end=0.9, rtol=1e-8)


@pytest.mark.parametrize("new_solid", ["inherit", "fresh"])
def test_finite_volumes_do_not_pump_up_an_undamped_front(new_solid):
    with pytest.warns(sl.AccuracyWarning, match="Finite volumes"):
        thin = sl.solve(sl.Problem(10, 100, 1e-6, new_solid=new_solid), t_end=60)
    mc, t = sl.solve(sl.Problem(10, 100, new_solid=new_solid), t_end=60), np.linspace(1, 60, 300)
    np.testing.assert_allclose(thin.interface(t), mc.interface(t), rtol=1e-3)
    np.testing.assert_allclose(thin.mean_flux(t), mc.mean_flux(t), rtol=2e-3)


@pytest.mark.parametrize("beta, gamma, t_end", [(37, 1, 25), (1.5, 700, 3000)])
def test_finite_volumes_stay_stable_at_the_jump_of_fresh_solid(beta, gamma, t_end):
    thin, mc = (
        solve_once(sl.Problem(beta, gamma, eta, new_solid="fresh"), t_end, 1e-6)
        for eta in (1e-6, 0)
    )
    t = np.linspace(0, t_end, 100)
    np.testing.assert_allclose(thin.interface(t), mc.interface(t), rtol=2e-3)
    assert np.median(np.abs(thin.speed(t[50:]) / mc.speed(t[50:]) - 1)) < 0.01


def test_finite_volumes_rescue_a_run_that_the_polynomials_give_up(monkeypatch):
    monkeypatch.setattr("stefanlib.solvers.spectral.control.HOPELESS", 0)
    rows = TABLE[(TABLE[:, :3] == [10, 12, 3]).all(axis=1)][:3]
    with pytest.warns(sl.AccuracyWarning, match="Finite volumes"):
        solution = sl.solve(sl.Problem(10, 12, 3), t_end=rows[-1, 3])
    t, s, Q = rows[:, 3:6].T
    np.testing.assert_allclose([solution.interface(t), solution.mean_flux(t)], [s, Q], rtol=2e-4)


def test_one_run_is_less_work_and_as_good():
    rows = TABLE[(TABLE[:, :3] == [10, 12, 3]).all(axis=1)]
    once, twice = (f(sl.Problem(10, 12, 3), 1000, 1e-4) for f in (solve_once, sl.solve))
    np.testing.assert_allclose(once.interface(rows[:, 3]), rows[:, 4], rtol=1e-6)
    assert once.error_estimate is None and once._work < 0.7 * twice._work


def test_an_exhausted_run_warns_with_an_honest_estimate(monkeypatch):
    problem, t = sl.Problem(10, 100, 0.3), np.linspace(1, 300, 200)
    exact = sl.solve(problem, t_end=300)
    monkeypatch.setattr("stefanlib.solvers.spectral.control.WORK", 60)
    with pytest.warns(sl.AccuracyWarning):
        rough = sl.solve(problem, t_end=300)
    assert np.abs(rough.mean_flux(t) / exact.mean_flux(t) - 1).max() < rough.error_estimate


@pytest.mark.parametrize("problem", [sl.Problem(10), sl.Problem(10, 3), sl.Problem(10, 12, 3)])
@pytest.mark.parametrize("rtol", [0.1, 1e-10])
def test_ends_of_rtol(problem, rtol):
    assert sl.solve(problem, t_end=100, rtol=rtol).error_estimate <= rtol


@pytest.mark.parametrize(
    "changes, error, message",
    [
        ({"problem": (10, 1, 0)}, TypeError, "problem must be a Problem"),
        ({"t_end": 0}, ValueError, "t_end must be .* greater than 0"),
        ({"t_end": np.inf}, ValueError, "t_end must be a finite"),
        ({"t_end": "100"}, TypeError, "t_end"),
        ({"rtol": 1e-14}, ValueError, "rtol must be from 1e-10 to 0.1"),
        ({"rtol": 2}, ValueError, "rtol must be from"),
        ({"rtol": np.nan}, ValueError, "rtol"),
    ],
)
def test_bad_arguments(changes, error, message):
    with pytest.raises(error, match=message):
        sl.solve(**{"problem": sl.Problem(10), "t_end": 1, **changes})
