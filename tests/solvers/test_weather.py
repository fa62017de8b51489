"""Ambients as they come: long records, sudden changes, thaws, and functions with rounding."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.signal import lsim

import stefanlib as sl
from stefanlib.solvers.accurate import solve_once
from tests.solvers import independent

pytestmark = pytest.mark.filterwarnings("error")


def record(knots, noise=0.1):
    t = np.arange(knots + 1) * 0.5
    scatter = np.random.default_rng(1).normal(0, noise, t.size)
    return t, -1 + 0.2 * np.sin(t / 2) + scatter


def graded_lines(problem, times, cells=120):
    """Fourier's law by the method of lines, knot by knot. Returns s and T(0) at each time."""
    faces = np.linspace(0, 1, cells + 1) ** 2
    xi = np.r_[0, (faces[1:] + faces[:-1]) / 2, 1]

    def fluxes(t, y):
        T = np.r_[np.interp(t, *problem.ambient), y[:-1], 0]
        resistance = y[-1] * np.diff(xi)
        resistance[0] += 1 / problem.biot
        Q = -np.diff(T) / resistance
        T[0] -= Q[0] / problem.biot
        return T, Q

    def slope(t, y):
        T, Q = fluxes(t, y)
        speed = -Q[-1] / problem.beta
        drift = speed * (xi * np.gradient(T, xi))[1:-1]
        return np.append((drift - np.diff(Q) / np.diff(faces)) / y[-1], speed)

    start = np.append(np.zeros(cells), 1)
    y = solve_ivp(slope, (0, times[-1]), start, "LSODA", times, rtol=1e-6, atol=1e-7).y
    return y[-1], np.array([fluxes(t, state)[0][0] for t, state in zip(times, y.T, strict=True)])


def test_a_record_under_fouriers_law_against_the_method_of_lines():
    problem = sl.Problem(10, biot=2, ambient=record(210))
    solution, t = sl.solve(problem, 105, rtol=1e-3), np.linspace(4.03, 10, 100)
    s, wall = graded_lines(problem, t, cells=40)
    assert solution.error_estimate <= 1e-3
    np.testing.assert_allclose(solution.interface(t), s, rtol=solution.error_estimate)
    np.testing.assert_allclose(solution.mean_flux(t), wall / s, rtol=solution.error_estimate)
    np.testing.assert_allclose(solution.temperature(0, t), wall, atol=2e-3)


@pytest.mark.parametrize("new_solid", ["inherit", "fresh"])
def test_a_record_under_mc_against_the_independent_net(new_solid):
    table, t = record(210, noise=0.03), np.array([10.0, 30, 60])
    settings = {"beta": 10, "gamma": 0.5, "eta": 0, "biot": 1, "new_solid": new_solid}
    expected = independent.interface(times=t, ambient=lambda t: np.interp(t, *table), **settings)
    solution = sl.solve(sl.Problem(ambient=table, **settings), 105, rtol=1e-3)
    np.testing.assert_allclose(solution.interface(t), expected, rtol=3e-4)


@pytest.mark.parametrize(
    "gamma, eta, biot, new_solid",
    [(0, 0, 20, "inherit"), (10, 1, 0.5, "inherit"), (2, 2, 1, "fresh")],
)
def test_the_estimate_for_a_record_covers_its_error(gamma, eta, biot, new_solid):
    table = record(210)
    problem = sl.Problem(10, gamma, eta, biot=biot, ambient=table, new_solid=new_solid)
    solution = sl.solve(problem, 105, rtol=1e-3)
    exact = sl.solve(problem, 40, rtol=1e-5)  # too few knots to be a record: this is polynomials
    t = (table[0][:80, None] + [0.002, 0.01, 0.05, 0.3]).ravel()
    allowed = solution.error_estimate
    np.testing.assert_allclose(solution.interface(t), exact.interface(t), rtol=allowed)
    np.testing.assert_allclose(solution.mean_flux(t), exact.mean_flux(t), rtol=allowed)
    x = np.array([[0], [0.03], [0.3], [0.99]]) * exact.interface(t)
    for name in ("temperature", "flux"):
        value, best = (getattr(one, name)(x, t) for one in (solution, exact))
        assert (np.abs(value - best) <= 100 * allowed * np.abs(best).max(axis=0)).all()


def test_a_changing_speed_does_not_spoil_a_mean_flux_that_passes_near_zero():
    # Fresh solid has gamma I' + I = a + eta^2 a' for I = s <Q>, however the interface moves.
    t, a = record(210)
    problem = sl.Problem(30, 1, 2, ambient=(t, a), new_solid="fresh")
    exact = 4 * a - 3 * lsim(([1], [1, 1]), a, t)[1]
    solution = solve_once(problem, 105, rtol=1e-3)
    np.testing.assert_allclose(solution.interface(t) * solution.mean_flux(t), exact, atol=5e-4)


def test_the_estimate_notices_a_layer_of_fresh_solid_that_no_cell_resolves():
    problem = sl.Problem(10, 100, 0.3, biot=20, ambient=record(210), new_solid="fresh")
    solution, exact = sl.solve(problem, 105, rtol=5e-3), sl.solve(problem, 60, rtol=1e-3)
    t = np.linspace(20, 60, 21)
    x = np.array([[0], [0.3], [0.9], [0.995], [0.998], [0.999]]) * exact.interface(t)
    value, best = (one.temperature(x, t) for one in (solution, exact))
    assert (np.abs(value - best) <= 100 * solution.error_estimate * np.abs(best).max(axis=0)).all()


def test_the_estimate_notices_one_steep_ramp_in_a_record():
    # A ramp of height 0.3 that is far shorter than gamma adds 0.3/sqrt(gamma) to -Q.
    t = np.insert(np.arange(300) * 50.0, 251, 12500.0001)
    problem = sl.Problem(2, 0.01, ambient=(t, -1 - 0.3 * (t > 12500)))
    with pytest.warns(sl.AccuracyWarning, match="Finite volumes"):
        solution = sl.solve(problem, t[-1], rtol=1e-3)
    before, after = solution.flux(0, t[250:252])
    assert abs(before - after - 3) < 100 * solution.error_estimate * 3


def test_each_further_knot_of_a_record_costs_about_one_cheap_step_in_each_run():
    problems = [sl.Problem(10, biot=1, ambient=record(knots)) for knots in (400, 1400)]
    short, long = (sl.solve(p, p.ambient[0][-1], rtol=1e-3)._work for p in problems)
    assert 0 < (long - short) / 1000 < 0.4  # a step of the polynomials counts 1 or more


def test_a_record_that_finite_volumes_miss_goes_to_the_polynomials(monkeypatch):
    monkeypatch.setattr("stefanlib.solvers.volumes.CELLS", 0.05)
    problem = sl.Problem(10, biot=1, ambient=record(205))
    assert sl.solve(problem, 102, rtol=1e-3).error_estimate < 1e-3


@pytest.mark.parametrize("t_end", [10, 1e5, 1e8])
def test_an_early_chill_is_not_lost_in_a_long_run(t_end):
    problem = sl.Problem(10, ambient=lambda t: -1 - 2 * t * math.exp(-t))
    assert sl.solve(problem, t_end).interface(5) == pytest.approx(1.517174, abs=1e-6)


@pytest.mark.parametrize("gamma", [1e-6, 0.01])
def test_a_late_step_under_mc(gamma):
    def step(t):
        return -1 - 0.5 * (t > 1000)

    solution = sl.solve(sl.Problem(10, gamma, ambient=step), t_end=2000)
    assert solution.interface(2000) == pytest.approx(21.853, abs=1e-3)
    # The step travels as a true jump, which decays as exp(-t/2 gamma).
    ahead, behind = solution.temperature(gamma**0.5 * np.array([1.00001, 0.99999]), 1000 + gamma)
    assert ahead - behind == pytest.approx(0.5 * math.exp(-0.5), rel=1e-3)


def test_a_colder_wall_is_no_harder_than_the_papers():
    cold = sl.solve(sl.Problem(20, 1e-3, 1e-4, ambient=-2), t_end=100)
    assert cold.interface(100) == pytest.approx(4.5090016, abs=1e-7)
    assert cold._work == sl.solve(sl.Problem(10, 1e-3, 1e-4), t_end=100)._work


@pytest.mark.parametrize("kind", [np.float32, lambda value: float(np.float32(value))])
def test_a_function_in_single_precision_is_followed(kind):
    problem = sl.Problem(10, ambient=lambda t: kind(-1 - 0.3 * math.sin(t / 5)))
    solution, t = sl.solve(problem, t_end=100), np.linspace(0, 100, 50)
    total_flux = solution.interface(t) * solution.mean_flux(t)
    np.testing.assert_allclose(total_flux, -1 - 0.3 * np.sin(t / 5), rtol=1e-6)


@pytest.mark.parametrize("gap", [-999, -9999])
def test_a_value_that_marks_a_gap_is_queried(gap):
    with pytest.warns(sl.AccuracyWarning, match=f"supported range: ambient reaches {gap}"):
        sl.solve(sl.Problem(1000, ambient=([0, 1, 2, 3], [-1, gap, -1, -1])), t_end=3, rtol=1e-3)


@pytest.mark.parametrize("gamma, knots", [(0, 2), (0, 300), (0.01, 2)])
def test_a_thaw_stops_the_run_when_the_wall_itself_reaches_the_melting_point(gamma, knots):
    # A steady warming at rate r holds the wall of a fixed slab at (a - lag r)/2, when Bi = 1.
    t, lag = np.linspace(0, 40, knots), (1 / 3 - gamma) / 2
    problem = sl.Problem(1e6, gamma, biot=1, ambient=(t, t / 20 - 1))
    with pytest.raises(sl.MeltingError, match="melt at the wall at t = 20") as caught:
        sl.solve(problem, t_end=40, rtol=1e-3)
    assert caught.value.time == pytest.approx(20 + lag, abs=2e-3)


def test_a_slight_retreat_is_noticed():
    # For large beta, I = s <Q> obeys gamma I' + I = a + eta^2 a', and the solid melts while I > 0.
    # Here I = -1 + 1.2 sin(t + phase) in the end, which melts 2e-5 of the solid in each cycle.
    swing = 1.2 * math.sqrt(2 / 82)
    problem = sl.Problem(1e4, 1, 3, ambient=lambda t: -1 + swing * math.sin(t))
    with pytest.raises(sl.MeltingError, match="melt back"):
        sl.solve(problem, t_end=30)


@pytest.mark.parametrize("beta, gamma, biot", [(2, 0.3, 1.5), (40, 5, 15)])
def test_a_thaw_that_would_melt_all_the_solid_still_gives_the_time_of_its_start(beta, gamma, biot):
    problem = sl.Problem(beta, gamma, 6, biot=biot, ambient=([0, 5, 6, 60], [-1, -1, 0.5, 0.5]))
    with pytest.raises(sl.MeltingError, match="melt back") as caught:
        sl.solve(problem, t_end=60, rtol=1e-5)
    time = caught.value.time - 1e-3
    speed = sl.solve(problem, t_end=time, rtol=1e-5).speed([5, time])
    assert 0 < speed[1] < 0.01 * speed[0]
