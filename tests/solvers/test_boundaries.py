"""`solve` with other walls and interfaces: the table, an independent solver, and exact results."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import erfcx

import stefanlib as sl
from stefanlib.solvers import stages
from stefanlib.solvers.accurate import make_wall
from tests.solvers import independent

pytestmark = pytest.mark.filterwarnings("error")
LAWS = [(0, 0), (10, 0), (10, 1), (1, 3)]
SNAP = ([0, 500, 500.25, 500.75, 501, 1000], [-1, -1, -2, -2, -1, -1])


def label(case):
    return "-".join("swing" if callable(value) else str(value) for value in case[0].values())


def trusted(rows):
    return np.maximum(1e-6, 10 * rows["spread"])


@pytest.mark.parametrize("case", list(independent.cases("boundaries.csv")), ids=label)
def test_table(case):
    settings, rows = case
    solution = sl.solve(sl.Problem(**settings), t_end=100, rtol=1e-5)
    assert (np.abs(solution.interface(rows["t"]) / rows["interface"] - 1) < trusted(rows)).all()
    wall = solution.temperature(0, rows["t"])
    np.testing.assert_allclose(wall, rows["wall_temperature"], atol=1e-4)


@pytest.mark.parametrize(
    "case",
    [
        *list(independent.cases("reference.csv"))[::5],
        *[c for i, c in enumerate(independent.cases("boundaries.csv")) if i in (0, 8, 10, 14, 20)],
    ],
    ids=label,
)
def test_the_independent_solver_remakes_the_tables(case):
    settings, rows = case
    remade = independent.interface(times=rows["t"][:3], **settings)
    assert (np.abs(remade / rows["interface"][:3] - 1) < trusted(rows)[:3]).all()


@pytest.mark.parametrize("new_solid", ["inherit", "fresh"])
@pytest.mark.parametrize("gamma, eta", [(2, 0), (2, 1)])
def test_a_table_of_ambients_against_the_independent_solver(gamma, eta, new_solid):
    table, t = ([0, 1, 2.5, 3, 8], [-0.5, -1, -1.2, -2, -1.9]), np.array([2, 2.6, 3.1, 8])
    settings = {"beta": 4, "gamma": gamma, "eta": eta, "biot": 3, "new_solid": new_solid}
    expected = independent.interface(
        times=t, ambient=lambda t: np.interp(t, *table), n=24 if eta else 160, **settings
    )
    solution = sl.solve(sl.Problem(ambient=table, **settings), t_end=8, rtol=1e-5)
    np.testing.assert_allclose(solution.interface(t), expected, rtol=1e-5)


def test_the_last_kinks_of_a_table_still_count_at_t_end():
    t = np.linspace(0, 100, 600)
    ambient = -1 - 0.3 * np.sin(t / 5)
    solution = sl.solve(sl.Problem(10, ambient=(t, ambient)), t_end=100, rtol=1e-5)
    total_flux = solution.interface(t) * solution.mean_flux(t)
    np.testing.assert_allclose(total_flux, ambient, rtol=1e-5)  # Fourier's law, integrated


def test_a_step_does_not_run_past_the_birth_of_a_fresh_layer():
    problem, t = sl.Problem(10, 100, 1, new_solid="fresh"), np.linspace(3, 12, 40)
    exact = sl.solve(problem, t_end=12, rtol=1e-6)
    rough = stages.run(problem, make_wall(problem, 12, 1e-6), 12, tolerance=3e-5, effort=0.6)
    x = 0.999 * exact.interface(t)
    np.testing.assert_allclose(rough.fields(x, t)[0], exact.temperature(x, t), atol=1e-3)


@pytest.mark.parametrize("beta, gamma, eta", [(10, 100, 1), (10, 1, 10), (2, 75, 0), (1, 0.02, 0)])
def test_fresh_solid_has_the_total_flux_of_a_fixed_slab(beta, gamma, eta):
    problem, t = sl.Problem(beta, gamma, eta, new_solid="fresh"), np.geomspace(0.01, 300, 50)
    solution = sl.solve(problem, t_end=300, rtol=1e-5)
    exact = -1 + (1 - problem.zeta) * np.exp(-t / gamma)
    np.testing.assert_allclose(solution.interface(t) * solution.mean_flux(t), exact, rtol=1e-5)


@pytest.mark.parametrize("gamma, eta", [(100, 0), (100, 3), (1, 30)])
def test_fresh_solid_has_a_closed_form_for_large_beta(gamma, eta):
    problem, t = sl.Problem(1e4, gamma, eta, new_solid="fresh"), np.geomspace(1, 1e5, 30)
    lag = gamma * (1 - problem.zeta) * -np.expm1(-t / gamma)
    s = sl.solve(problem, t_end=1e5, rtol=1e-5).interface(t)
    np.testing.assert_allclose(s, np.sqrt(1 + 2 * (t - lag) / 1e4), rtol=1e-4)


@pytest.mark.parametrize("eta, s", [(1, 4.7599), (0, 4.7398)])
def test_fresh_gk_is_near_fresh_mc(eta, s):
    solution = sl.solve(sl.Problem(10, 100, eta, new_solid="fresh"), t_end=200, rtol=1e-5)
    assert solution.interface(200) == pytest.approx(s, abs=1e-4)


@pytest.mark.parametrize("gamma", [100, 0.5])  # on characteristics, and on polynomials
def test_fresh_mc_obeys_its_jump_conditions_and_stays_subsonic(gamma):
    with pytest.raises(sl.SupersonicError, match='new_solid="fresh"'):
        sl.solve(sl.Problem(0.2, gamma), t_end=100)
    solution = sl.solve(sl.Problem(0.2, gamma, new_solid="fresh"), t_end=100)
    t = np.array([11, 37, 99])
    s = solution.interface(t)
    speed = (solution.interface(t + 1e-4) - solution.interface(t - 1e-4)) / 2e-4
    T, Q = solution.temperature(s, t), solution.flux(s, t)
    np.testing.assert_allclose([T, (0.2 - T) * speed], [gamma * speed * Q, -Q], rtol=1e-5)
    assert (gamma**0.5 * solution.speed(np.linspace(0, 100, 999)) < 1).all()


def test_fresh_gk_solid_has_no_memory_at_birth():
    problem = sl.Problem(10, 100, 1, new_solid="fresh")
    solution, t = sl.solve(problem, t_end=3000, rtol=1e-5), np.array([30, 3000])
    s, dx = solution.interface(t), 1e-6
    slope = (solution.temperature(s, t) - solution.temperature(s - dx, t)) / dx
    np.testing.assert_allclose(solution.flux(s, t), -problem.zeta * slope, rtol=1e-2)


@pytest.mark.parametrize("solver", [sl.solve, sl.solve_reduced])
@pytest.mark.parametrize("gamma, eta", LAWS)
def test_speed_is_the_slope_of_the_interface(solver, gamma, eta):
    solution, t = solver(sl.Problem(5, gamma, eta), t_end=50), np.array([0.5, 4, 17, 49])
    slope = (solution.interface(t + 1e-4) - solution.interface(t - 1e-4)) / 2e-4
    np.testing.assert_allclose(solution.speed(t), slope, rtol=1e-4, atol=1e-7)


def test_the_start_under_newton_cooling():
    solution, t = sl.solve(sl.Problem(10, biot=5), t_end=1), np.geomspace(1e-9, 0.03, 20)
    np.testing.assert_allclose(solution.temperature(0, t), erfcx(5 * t**0.5) - 1, rtol=1e-8)
    assert solution.mean_flux(0) == solution.temperature(0, 0) == 0


def test_a_matched_wall_returns_no_echo():
    solution = sl.solve(sl.Problem(10, 100, biot=0.1), t_end=40)
    t = np.linspace(0, 40, 200)[1:]
    p = solution.temperature(0, t) + 10 * solution.flux(0, t)
    np.testing.assert_allclose(p, -1, atol=1e-7)


def test_degree_days():
    problem = sl.Problem(1e5, biot=0.5, ambient=lambda t: -1 - 0.5 * math.sin(t / 1e5))
    t = np.linspace(0, 1e6, 20)
    cold = t + 0.5e5 * (1 - np.cos(t / 1e5))
    s = sl.solve(problem, t_end=1e6).interface(t)
    np.testing.assert_allclose((s + 2) ** 2, 9 + 2 * cold / 1e5, rtol=1e-5)


@pytest.mark.parametrize("gamma, eta", LAWS)
def test_a_colder_wall_is_a_smaller_stefan_number(gamma, eta):
    cold = sl.solve(sl.Problem(20, gamma, eta, ambient=-2), t_end=30)
    paper, t = sl.solve(sl.Problem(10, gamma, eta), t_end=30), np.geomspace(1e-5, 30, 40)
    np.testing.assert_allclose(cold.interface(t), paper.interface(t), rtol=1e-6)
    np.testing.assert_allclose(cold.mean_flux(t), 2 * paper.mean_flux(t), rtol=1e-6, atol=1e-8)
    np.testing.assert_allclose(cold.flux(0, t), 2 * paper.flux(0, t), rtol=1e-4)


@pytest.mark.parametrize("gamma, eta", LAWS)
def test_a_jump_of_the_ambient_is_a_late_start(gamma, eta):
    late = sl.solve(sl.Problem(10, gamma, eta, ambient=lambda t: -1 if t > 7 else 0), t_end=27)
    paper, t = sl.solve(sl.Problem(10, gamma, eta), t_end=20), np.geomspace(1e-5, 20, 40)
    np.testing.assert_allclose(late.interface(7 + t), paper.interface(t), rtol=1e-6)
    np.testing.assert_allclose(late.flux(0, 7 + t), paper.flux(0, t), rtol=1e-4)


@pytest.mark.parametrize("gamma, eta", [(0, 0), (10, 0), (10, 1)])
def test_a_short_cold_snap_is_not_stepped_over(gamma, eta):
    steady = sl.Problem(1000, gamma, eta, new_solid="fresh")
    ends = [sl.solve(p, 1000).interface(1000) for p in (steady, replace(steady, ambient=SNAP))]
    # For large beta, s^2 gains 2/beta for each unit of extra cold; the snap holds 0.75.
    assert ends[1] ** 2 - ends[0] ** 2 == pytest.approx(2 * 0.75 / 1000, rel=2e-3)


def test_a_function_with_kinks_gives_what_its_table_gives():
    problems = [sl.Problem(10, ambient=a) for a in (SNAP, lambda t: np.interp(t, *SNAP))]
    table, function = (sl.solve(problem, t_end=1000) for problem in problems)
    t = 500 + np.geomspace(1e-6, 500, 60)
    np.testing.assert_allclose(function.flux(0, t), table.flux(0, t), atol=1e-5)


def test_the_wall_flux_just_after_a_kink():
    solution = sl.solve(sl.Problem(1e12, ambient=([0, 20, 21], [-1, -1, -2])), t_end=21)
    age = np.geomspace(1e-9, 0.03, 20)
    np.testing.assert_allclose(solution.flux(0, 20 + age), -1 - 2 * (age / np.pi) ** 0.5, rtol=1e-6)


def test_too_many_mc_kinks_warn_with_an_honest_estimate(monkeypatch):
    t = np.linspace(0, 12, 13)
    problem = sl.Problem(10, 10, ambient=(t, -1 + 0.05 * np.sin(t**2)))
    exact = sl.solve(problem, t_end=12)
    monkeypatch.setattr("stefanlib.solvers.weather.kinks.MOST_COLUMNS", 2)
    with pytest.warns(sl.AccuracyWarning, match="gentler kinks"):
        rough = sl.solve(problem, t_end=12)
    t = np.linspace(0.1, 12, 200)
    assert np.abs(rough.interface(t) / exact.interface(t) - 1).max() < rough.error_estimate
    error = np.abs(rough.temperature(0.5, t) - exact.temperature(0.5, t)).max()
    assert 1e-4 < error < 100 * rough.error_estimate


@pytest.mark.parametrize(
    "problem",
    [
        sl.Problem(3, 0.3, 2, biot=40, ambient=lambda t: -1 - 0.25 * np.sin(1.3 * t)),
        sl.Problem(10, 4, ambient=([0, 3, 4, 50], [-1, -1, 0, 0])),
    ],
)
def test_melting_back_stops_the_run_and_gives_the_time(problem):
    with pytest.raises(ValueError, match=r"melt back at t = \d") as caught:
        sl.solve(problem, t_end=50)
    time = caught.value.time
    speed = sl.solve(problem, t_end=0.999 * time).speed(np.linspace(0, 0.999 * time, 500))
    assert speed.min() > -1e-6
    assert speed[-1] < 0.01 * speed.max()
