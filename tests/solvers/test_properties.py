"""Laws that `solve` must obey everywhere, on seeded samples of its range."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import stefanlib as sl

pytestmark = pytest.mark.filterwarnings("error")
quick = settings(max_examples=25, derandomize=True, deadline=None, database=None)


def log_uniform(low, high):
    return st.floats(np.log10(low), np.log10(high)).map(lambda power: 10**power)


betas = log_uniform(0.1, 10) | log_uniform(0.1, 1e6)
gammas = log_uniform(0.01, 1e4) | log_uniform(1e-12, 1e4)
problems = st.one_of(
    st.builds(sl.Problem, betas),
    st.builds(sl.Problem, betas, gammas),
    st.builds(
        lambda beta, gamma, zeta: sl.Problem(beta, gamma, min(100, (gamma * zeta) ** 0.5)),
        betas,
        gammas,
        log_uniform(0.01, 1e4),
    ),
)


@st.composite
def boundaries(draw, t_end):
    """Draw the settings of both boundaries, with weather that changes during the run."""
    swing, turns = draw(st.floats(0.05, 0.3)), draw(st.floats(0.2, 3))
    table = draw(st.lists(st.floats(-1.3, -0.7), min_size=2, max_size=8))
    ambients = [
        -1,
        -draw(log_uniform(0.1, 2)),
        lambda t: -1 - swing * np.sin(2 * np.pi * turns * t / t_end),
        (np.linspace(0, t_end, len(table)), table),
    ]
    return {
        "biot": draw(st.just(np.inf) | log_uniform(0.01, 1000)),
        "ambient": draw(st.sampled_from(ambients)),
        "new_solid": draw(st.sampled_from(["fresh", "inherit"])),
    }


@st.composite
def other_cases(draw):
    """Draw a problem with any boundaries, and a time."""
    t_end = draw(log_uniform(1, 1000))
    gamma = draw(log_uniform(0.1, 300))
    law = draw(st.sampled_from([(gamma, draw(log_uniform(0.5, 10))), (gamma, 0), (0, 0)]))
    return sl.Problem(draw(log_uniform(1, 1000)), *law, **draw(boundaries(t_end))), t_end


def solve(problem, t_end, rtol=1e-6):
    try:
        return sl.solve(problem, t_end, rtol)
    except sl.MeltingError:
        assert problem != sl.Problem(problem.beta, problem.gamma, problem.eta)
        reject()
    except sl.SupersonicError:
        assert (problem.law, problem.new_solid) == ("MC", "inherit")
        reject()


def integral(function, edges, count=40):
    nodes, weights = np.polynomial.legendre.leggauss(count)
    half = np.diff(edges)[:, None] / 2
    return (function(edges[:-1, None] + half * (nodes + 1)) * half * weights).sum()


def breaks(function, start, end):
    """Return edges for `integral` that include the jumps of an MC solution, found by bisection."""
    edges = np.linspace(start, end, 201)
    low, high = edges[:-1], edges[1:]
    for _ in range(30):
        middle = (low + high) / 2
        a, b, c = function(np.array([low, middle, high]))
        left = np.abs(b - a) > np.abs(c - b)
        low, high = np.where(left, low, middle), np.where(left, middle, high)
    return np.union1d(edges, low)


def over_solid(solution, field, t):
    s, profile = solution.interface(t), lambda x: field(x, t)
    if solution.problem.law != "MC":
        return integral(profile, np.linspace(0, s, 6), 40)
    # `breaks` finds the jumps, but can miss the kinks that a table's knots send out.
    return integral(profile, np.union1d(breaks(profile, 0, s), np.linspace(0, s, 2001)), 3)


def energy_budget(solution, start, end):
    """Return the change in the solid's energy, and the heat that came in through the wall."""

    def energy(t):
        latent = solution.problem.beta * solution.interface(t)
        return over_solid(solution, solution.temperature, t) - latent

    def wall(t):
        return solution.flux(0, t)

    return energy(end) - energy(start), integral(wall, breaks(wall, start, end), 4)


@quick
@given(problems, log_uniform(0.1, 1e8))
def test_mean_flux_is_the_mean_of_the_flux(problem, t):
    solution = solve(problem, min(t, 1e3 * problem.beta**0.5 if problem.law == "MC" else t))
    t = solution.t_end
    mean = over_solid(solution, solution.flux, t) / solution.interface(t)
    assert mean == pytest.approx(solution.mean_flux(t), rel=2e-6)


@quick
@given(problems, log_uniform(0.1, 300))
def test_energy_balance(problem, t):
    change, inflow = energy_budget(solve(problem, t), t / 2, t)
    assert change == pytest.approx(inflow, rel=1e-5, abs=1e-6)


@quick
@given(betas, gammas, log_uniform(0.01, 1e8))
def test_resonance(beta, gamma, t_end):
    gk, fourier = solve(sl.Problem(beta, gamma, gamma**0.5), t_end), solve(sl.Problem(beta), t_end)
    t = np.geomspace(1e-6, t_end, 30)
    np.testing.assert_allclose(gk.interface(t), fourier.interface(t), rtol=1e-6)
    np.testing.assert_allclose(gk.mean_flux(t), fourier.mean_flux(t), rtol=1e-6)
    np.testing.assert_allclose(gk.temperature(0.4, t), fourier.temperature(0.4, t), atol=1e-5)


@quick
@given(problems, log_uniform(0.1, 1e8), st.sampled_from([1e-3, 1e-5, 1e-6]))
def test_true_error_is_within_the_estimate(problem, t_end, rtol):
    if problem.law == "MC" and problem.gamma > 100:
        t_end = min(t_end, 1e4)  # thousands of reflections would make the test slow
    solution, exact = solve(problem, t_end, rtol), solve(problem, t_end, 1e-8)
    t = np.geomspace(min(1e-3, t_end / 10), t_end, 400)
    assert solution.error_estimate <= rtol
    for name in ("interface", "mean_flux"):
        values = [getattr(one, name)(t) for one in (solution, exact)]
        np.testing.assert_allclose(*values, rtol=solution.error_estimate)
    t = t[::20]
    x = np.linspace(0, 0.999, 20)[:, None] * exact.interface(t)
    for name in ("temperature", "flux"):
        value, best = (getattr(one, name)(x, t) for one in (solution, exact))
        assert (np.abs(value - best) <= 100 * solution.error_estimate * np.abs(best).max(0)).all()


@quick
@given(other_cases())
def test_other_boundaries_conserve_energy_and_hold_at_the_wall(case):
    problem, t = case
    solution = solve(problem, t, 1e-5)
    change, inflow = energy_budget(solution, t / 2, t)
    assert change == pytest.approx(inflow, rel=1e-4, abs=1e-5)

    mean = over_solid(solution, solution.flux, t) / solution.interface(t)
    assert mean == pytest.approx(solution.mean_flux(t), rel=2e-5, abs=1e-7)

    a = problem.ambient
    a = a(t) if callable(a) else np.interp(t, *a) if isinstance(a, tuple) else a
    T, Q = solution.temperature(0, t), solution.flux(0, t)
    assert T + Q / problem.biot == pytest.approx(a, abs=1e-3)


@quick
@given(other_cases())
def test_resonance_holds_at_other_boundaries(case):
    problem, t_end = case
    gamma = problem.gamma or 1
    gk = solve(replace(problem, gamma=gamma, eta=gamma**0.5), t_end, 1e-5)
    fourier = solve(replace(problem, gamma=0, eta=0), t_end, 1e-5)
    t = np.geomspace(1e-3, t_end, 30)
    np.testing.assert_allclose(gk.interface(t), fourier.interface(t), rtol=1e-5)
    np.testing.assert_allclose(gk.temperature(0.4, t), fourier.temperature(0.4, t), atol=1e-4)


@quick
@given(other_cases(), st.sampled_from([1e-2, 1e-3, 1e-4]))
def test_true_error_is_within_the_estimate_at_other_boundaries(case, rtol):
    problem, t_end = case
    solution, exact = solve(problem, t_end, rtol), solve(problem, t_end, 1e-6)
    t = np.geomspace(1e-3, t_end, 400)
    assert solution.error_estimate <= rtol
    allowed = solution.error_estimate + exact.error_estimate
    np.testing.assert_allclose(solution.interface(t), exact.interface(t), rtol=allowed)
    flux = exact.mean_flux(t)
    floor = 0.01 * 2 / (exact.interface(t) + 1 / problem.biot)  # no ambient is below -2
    assert (np.abs(solution.mean_flux(t) - flux) <= allowed * np.maximum(abs(flux), floor)).all()


# Symmetries. A hard case may warn, but it must end, and its estimate must cover its error.

few = settings(quick, max_examples=10)
may_warn = pytest.mark.filterwarnings("ignore::stefanlib.AccuracyWarning")


@st.composite
def steady_cases(draw):
    """Draw a problem with a constant ambient of -1, and any law and Biot number."""
    gamma = draw(log_uniform(1e-4, 100))
    law = draw(st.sampled_from([(gamma, 0), (gamma, draw(log_uniform(0.3, 10))), (0, 0)]))
    biot = draw(st.just(np.inf) | log_uniform(0.01, 1000))
    new_solid = draw(st.sampled_from(["inherit", "fresh"]))
    return sl.Problem(draw(log_uniform(3, 1000)), *law, biot=biot, new_solid=new_solid)


def assert_same(one, other, t, delay=0.0, factor=1.0):
    """Check that `other` is `one`, later by `delay` and colder by `factor`."""
    allowed, s = one.error_estimate + other.error_estimate, one.interface(t)
    np.testing.assert_allclose(other.interface(t + delay), s, rtol=allowed)
    flux, floor = one.mean_flux(t), 0.03 / (s + 1 / one.problem.biot)  # no ambient is below -3
    gap = np.abs(other.mean_flux(t + delay) / factor - flux)
    assert (gap <= allowed * np.maximum(abs(flux), floor)).all()


@few
@may_warn
@given(steady_cases(), log_uniform(0.1, 3000), log_uniform(1, 100))
def test_a_delayed_step_is_a_shift_in_time(problem, delay, span):
    late = solve(replace(problem, ambient=lambda t: -1.0 * (t > delay)), delay + span, 1e-4)
    assert late.interface(delay) == pytest.approx(1, abs=1e-12)
    assert_same(solve(problem, span, 1e-4), late, np.geomspace(1e-3, span, 60), delay=delay)


@few
@may_warn
@given(steady_cases(), log_uniform(0.01, 10), log_uniform(1e3, 1e7))
def test_an_early_transient_is_the_same_however_long_the_run(problem, time, t_end):
    problem = replace(problem, ambient=lambda t: -1 - t / time * np.exp(-t / time))
    short, long = solve(problem, 10 * time, 1e-4), solve(problem, t_end, 1e-4)
    assert_same(short, long, np.geomspace(0.01, 10, 60) * time)


@few
@given(other_cases(), log_uniform(1e-3, 30))
def test_a_rescaled_wall_is_a_rescaled_stefan_number(case, factor):
    problem, t_end = case
    a = problem.ambient
    if isinstance(a, tuple):
        colder = a[0], factor * np.array(a[1])
    else:
        colder = (lambda t: factor * a(t)) if callable(a) else factor * a
    other = solve(replace(problem, beta=factor * problem.beta, ambient=colder), t_end, 1e-4)
    assert_same(solve(problem, t_end, 1e-4), other, np.geomspace(1e-3, t_end, 60), factor=factor)
