"""fit: recovery with no starting guess, honest standard errors, and refusals."""

import importlib
import inspect
import math
import pickle
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import curve_fit

import stefanlib as sl
from stefanlib.solvers.accurate import solve_once
from stefanlib.theory._quasi_steady import sketch

module = importlib.import_module("stefanlib.studies.fit")
pytestmark = pytest.mark.filterwarnings("error")

SILICON = sl.Problem(10, 75, 7.6)
TIMES = np.geomspace(1, 200, 40)


def curve(solution, quantity, t):
    return solution.flux(0, t) if quantity == "wall_flux" else getattr(solution, quantity)(t)


def readings(problem, quantity, t, sigma, seed=0):
    exact = curve(sl.solve(problem, t.max(), rtol=1e-4), quantity, t)
    return np.random.default_rng(seed).normal(exact, sigma)


def assert_recovered(result, truth, within):
    for name, error in result.standard_errors.items():
        assert 0 < error < within * getattr(truth, name)
        assert abs(getattr(result.problem, name) - getattr(truth, name)) < 3.5 * error


@pytest.mark.parametrize(
    ("gamma", "eta", "t_end", "quantity", "sigma"),
    [
        (0.1, 0.3, 1, "mean_flux", 1e-3),
        (0.1, 0.3, 1, "interface", 2e-5),  # near resonance, and over before the seed has grown
        (0.1, 30, 0.1, "mean_flux", 1),
        (0.1, 30, 0.1, "interface", 1e-3),
        (1000, 0.3, 300, "mean_flux", 1e-4),
        (1000, 30, 1000, "interface", 1e-3),
    ],
)
def test_the_corners_of_the_range_need_no_starting_guess(gamma, eta, t_end, quantity, sigma):
    truth, t = sl.Problem(10, gamma, eta), np.geomspace(t_end / 200, t_end, 40)
    observed = readings(truth, quantity, t, sigma)
    result = sl.fit(t, observed, quantity=quantity, law="GK", beta=10, sigma=sigma)
    assert list(result.standard_errors) == ["gamma", "eta"]
    assert_recovered(result, truth, within=0.1)


@pytest.mark.parametrize(("gamma", "quantity"), [(0.1, "mean_flux"), (1000, "interface")])
def test_exact_mc_data_are_recovered_without_sigma(gamma, quantity):
    t = gamma * np.linspace(0, 2, 12)
    observed = readings(sl.Problem(10, gamma), quantity, t, 0)
    result = sl.fit(t, observed, quantity=quantity, law="mc", beta=10)
    assert result.problem.law == "MC" and math.isfinite(result.aic)
    assert result.problem.gamma == pytest.approx(gamma, rel=1e-4)


@pytest.mark.parametrize(
    "problem",
    [
        sl.Problem(10, 0.1, 30),
        sl.Problem(2, 100, 0.5),
        SILICON,
        sl.Problem(10, 75, 7.6, biot=2, ambient=([0, 90, 200], [-1, -2, -1.5]), new_solid="fresh"),
    ],
)
def test_the_trial_solves_are_within_the_noise_floor(problem):
    trial, tight = solve_once(problem, 200.0, module.RTOL), sl.solve(problem, 200, 1e-6)
    for quantity, floor in module.FLOORS.items():
        wanted = curve(tight, quantity, TIMES)
        assert curve(trial, quantity, TIMES) == pytest.approx(wanted, rel=floor), quantity


@pytest.mark.parametrize(
    ("gamma", "eta", "quantity", "settings"),
    [
        (75, 7.6, "interface", {"new_solid": "fresh"}),
        (75, 0, "mean_flux", {"biot": 0.5, "new_solid": "fresh"}),
        (20, 2, "wall_flux", {"biot": 3, "ambient": lambda t: -1 - 0.3 * np.sin(t / 30)}),
        (50, 0, "interface", {"ambient": ([0, 80, 200], [-0.5, -1.5, -1])}),
    ],
)
def test_the_experiment_that_was_done_is_the_one_fitted(gamma, eta, quantity, settings):
    truth = sl.Problem(10, gamma, eta, **settings)
    observed = readings(truth, quantity, TIMES, 0.002)
    options = {"quantity": quantity, "law": truth.law, "beta": 10, "sigma": 0.002}
    result = sl.fit(TIMES, observed, **options, **settings)
    assert_recovered(result, truth, within=0.05)
    assert replace(result.problem, gamma=gamma, eta=eta) == truth and result.doubts == ()
    assert curve(result.solution, quantity, TIMES) == pytest.approx(observed - result.residuals)


def test_a_long_table_is_solved_roughly_only_if_the_noise_hides_that():
    knots, t = np.linspace(0, 200, 220), TIMES
    wall = knots, -1 + np.random.default_rng(0).uniform(-0.05, 0.05, knots.size)
    exact = sl.solve(sl.Problem(10, ambient=wall), 200, 3e-5)
    for quantity, sigma, rough in ("interface", 0.02, True), ("wall_flux", 1e-4, False):
        options = {"quantity": quantity, "sigma": sigma, "ambient": wall}
        result = sl.fit(t, curve(exact, quantity, t), law="Fourier", beta=10, **options)
        assert np.abs(result.residuals).max() < 0.1 * sigma
        assert (result.solution.error_estimate > module.RTOL) == rough


def test_echoes_at_the_wall_do_not_trap_the_search():
    truth, t = sl.Problem(10, 1), np.linspace(0.1, 3.97, 40)
    observed = readings(truth, "wall_flux", t, 0.005)
    result = sl.fit(t, observed, quantity="wall_flux", law="MC", beta=10, sigma=0.005)
    assert_recovered(result, truth, within=0.01)


def test_many_readings_of_the_echoes_are_each_put_on_the_right_side_of_a_jump():
    truth, t = sl.Problem(9, 22), np.linspace(0.134, 134, 1000)
    observed = readings(truth, "wall_flux", t, 0.003)
    result = sl.fit(t, observed, quantity="wall_flux", law="MC", beta=truth.beta, sigma=0.003)
    assert_recovered(result, truth, within=0.001)
    noise = (observed - readings(truth, "wall_flux", t, 0)) / 0.003
    assert result.chi_squared < noise @ noise + 1


@pytest.mark.parametrize("settings", [{}, {"new_solid": "fresh"}, {"biot": 0.5, "ambient": -2}])
@pytest.mark.parametrize("quantity", ["interface", "mean_flux"])
def test_the_rough_model_is_the_limit_of_large_beta(settings, quantity):
    t = np.linspace(2e3, 2e4, 10)
    full, classical = (sl.solve(sl.Problem(1e3, *p, **settings), 2e4) for p in [(5e3, 30), ()])
    wanted, fourier = curve(full, quantity, t), curve(classical, quantity, t)
    knots, which = np.array([0, 2e4]), ["interface", "mean_flux"].index(quantity)
    ambient = np.full(2, full.problem.ambient)
    rough, plain = (sketch(x.problem, knots, ambient, t)[which] for x in (full, classical))
    assert np.abs(rough - plain + fourier - wanted).max() < 0.03 * np.abs(fourier - wanted).max()


def test_estimates_and_errors_match_the_fixed_slab_formula():
    """For a huge beta the flux has a closed form, so SciPy can fit it with no solver at all."""

    def slab(t, gamma, eta):
        return -1 + (1 - eta**2 / gamma) * np.exp(-t / gamma)

    rng = np.random.default_rng(1)
    t = rng.permutation(np.repeat(np.linspace(0, 30, 15), 2))  # unsorted, repeated, and with 0
    sigma = rng.uniform(0.005, 0.02, t.size)
    observed = rng.normal(slab(t, 10, 2), sigma)
    for given in (sigma, None):
        values, covariance = curve_fit(slab, t, observed, [10, 2], given, given is not None)
        result = sl.fit(list(t), list(observed), beta=1e6, sigma=given)
        errors = np.sqrt(np.diag(covariance))
        assert [result.problem.gamma, result.problem.eta] == pytest.approx(values, rel=5e-4)
        assert list(result.standard_errors.values()) == pytest.approx(errors, rel=5e-3)
        assert result.covariance == pytest.approx(covariance, rel=1e-2)
        residuals = observed - slab(t, *values)
        scaled = residuals if given is None else residuals / sigma
        assert result.chi_squared == pytest.approx(scaled @ scaled, rel=1e-3)
        assert result.residuals == pytest.approx(residuals, abs=1e-4)
        if given is None:
            assert result.aic == pytest.approx(30 * np.log(np.mean(residuals**2)) + 6, abs=0.05)
        else:
            assert result.aic == pytest.approx(np.sum((residuals / sigma) ** 2) + 4, abs=0.05)


def test_aic_picks_gk_for_gk_data_and_a_wrong_law_says_that_it_misses():
    observed = readings(SILICON, "interface", TIMES, 0.005)
    options = {"quantity": "interface", "beta": 10, "sigma": 0.005}
    gk = sl.fit(TIMES, observed, law="GK", **options)
    with pytest.warns(UserWarning, match="Fourier fit: The misfit is systematic"):
        fourier = sl.fit(TIMES, observed, law="Fourier", **options)
    with pytest.warns(UserWarning, match="MC fit") as caught:
        mc = sl.fit(TIMES, observed, law="MC", **options)
    assert "The best curve misses the data" in str(caught[-1].message)
    assert mc.standard_errors == {"gamma": math.inf}
    assert gk.aic + 100 < mc.aic < fourier.aic
    assert fourier.problem == sl.Problem(10) and fourier.standard_errors == {}
    assert fourier.aic == pytest.approx(np.sum((fourier.residuals / 0.005) ** 2))
    assert pickle.loads(pickle.dumps(gk)).standard_errors == gk.standard_errors
    assert repr(gk).startswith("<GK fit: gamma=74.") and len(repr(gk)) < 80
    assert "doubt" in repr(mc) and "doubt" not in repr(gk)


@pytest.mark.parametrize(
    ("truth", "law", "noise", "sigma"),
    [
        (sl.Problem(10, 4, 2), "GK", 0.01, 0.01),
        (sl.Problem(10, 4, 2), "GK", 0, None),
        (sl.Problem(10), "MC", 0.01, None),
    ],
)
def test_resonant_and_fourier_data_fix_nothing(truth, law, noise, sigma):
    t = np.linspace(0.5, 20, 20)
    observed = readings(truth, "mean_flux", t, noise)
    with pytest.warns(UserWarning, match="do not fix gamma.*Fourier's law fits") as caught:
        result = sl.fit(t, observed, law=law, beta=10, sigma=sigma)
    assert set(result.standard_errors.values()) == {math.inf}
    assert caught[0].filename == __file__
    assert sl.fit(t, observed, law="Fourier", beta=10, sigma=sigma).aic < result.aic


def test_mc_data_fix_gamma_but_not_eta():
    t = np.linspace(1, 20, 20)
    observed = readings(sl.Problem(10, 5), "mean_flux", t, 0.02)
    with pytest.warns(UserWarning, match="do not fix eta"):
        result = sl.fit(t, observed, law="GK", beta=10, sigma=0.02)
    assert result.standard_errors["eta"] == math.inf
    assert abs(result.problem.gamma - 5) < 3 * result.standard_errors["gamma"] < 1


def test_a_parameter_on_its_bound_is_held_and_the_other_is_still_measured(monkeypatch):
    solutions = []

    def kept(*args, **options):
        solutions.append(solve_once(*args, **options))
        return solutions[-1]

    monkeypatch.setattr(module, "solve_once", kept)
    t = np.linspace(10, 3000, 40)
    exact = readings(sl.Problem(10, 1000), "mean_flux", t, 0)
    sigma = 0.01 * np.abs(exact)
    observed = np.random.default_rng(0).normal(exact, sigma)
    with pytest.warns(UserWarning, match="do not fix eta: it is held on its bound, 0.1,"):
        result = sl.fit(t, observed, law="GK", beta=10, sigma=sigma)
    assert sum(solution._work for solution in solutions) < 400 * sl.solve(SILICON, 100)._work
    error = sl.fit(t, observed, law="MC", beta=10, sigma=sigma).standard_errors["gamma"]
    assert result.standard_errors == {"gamma": pytest.approx(error, rel=0.05), "eta": math.inf}
    assert abs(result.problem.gamma - 1000) < 2 * error and len(result.doubts) == 1


def test_a_gamma_beyond_the_search_is_not_reported_as_its_edge():
    t = np.linspace(100, 1000, 10)
    with pytest.warns(UserWarning, match="edge of the search"):
        result = sl.fit(t, -1 + np.exp(-t / 3e4), law="MC", beta=1e6)
    assert result.standard_errors == {"gamma": math.inf}


def test_a_curve_that_misses_precise_data_gives_no_confident_number():
    observed = readings(sl.Problem(10, 75, 3), "mean_flux", TIMES, 0.001)
    with pytest.warns(UserWarning, match="misses the data") as caught:
        result = sl.fit(TIMES, 1.2 * observed, law="GK", beta=10, sigma=0.001)
    assert len(caught) == 1
    assert result.standard_errors == {"gamma": math.inf, "eta": math.inf}


def test_a_second_minimum_is_reported(monkeypatch):
    """At one instant the MC flux first rises with gamma and then falls, so two gammas fit."""
    assess = module.assess  # with no rivals, since any of them can match one instant
    monkeypatch.setattr(module, "assess", lambda misfit, _, *rest: assess(misfit, {}, *rest))
    t = np.full(4, 60.0)
    observed = readings(sl.Problem(10, 10), "mean_flux", t, 0)
    with pytest.warns(UserWarning, match="fits about as well as"):
        result = sl.fit(t, observed, law="MC", beta=10, sigma=1e-4)
    assert result.standard_errors == {"gamma": math.inf}


def test_supersonic_trials_are_survived(monkeypatch):
    """At beta = 1.75 the limit is near gamma = 12."""
    refused = []

    def watched(problem, *args, **options):
        try:
            return solve_once(problem, *args, **options)
        except sl.SupersonicError:
            refused.append(problem)
            raise

    monkeypatch.setattr(module, "solve_once", watched)
    truth, t = sl.Problem(1.75, 12), np.linspace(1, 30, 20)
    observed = readings(truth, "interface", t, 0.005)
    result = sl.fit(t, observed, quantity="interface", law="MC", beta=1.75, sigma=0.005)
    assert_recovered(result, truth, within=0.01)

    observed = readings(sl.Problem(1.75, 40, 1), "interface", t, 0.005)
    with pytest.warns(UserWarning, match="is where the interface goes supersonic"):
        result = sl.fit(t, observed, quantity="interface", law="MC", beta=1.75)
    assert refused and result.standard_errors == {"gamma": math.inf}


def test_trials_that_melt_back_are_survived(monkeypatch):
    def melting(problem, *args, **options):
        if problem.gamma > 10:
            raise ValueError("the solid starts to melt back")
        return solve_once(problem, *args, **options)

    monkeypatch.setattr(module, "solve_once", melting)
    observed = readings(sl.Problem(10, 12), "mean_flux", TIMES, 0.01)
    with pytest.warns(UserWarning, match="melts back"):
        result = sl.fit(TIMES, observed, law="MC", beta=10)
    assert result.problem.gamma == pytest.approx(10, rel=2e-3)


def test_a_law_that_is_always_supersonic_is_refused():
    with pytest.raises(sl.SupersonicError, match="Every MC trial"):
        sl.fit([1, 2, 3], [5, 6, 7], quantity="interface", law="MC", beta=0.005)


def test_a_search_that_runs_out_of_work_says_so_and_always_stops_at_one_place(monkeypatch):
    monkeypatch.setattr(module, "WORK", 0)
    monkeypatch.setattr(module, "SOLVES", 1)
    observed = readings(sl.Problem(10, 12), "mean_flux", TIMES, 0.01)
    with pytest.warns(UserWarning, match="had not settled"):
        first, second = (sl.fit(TIMES, observed, law="MC", beta=10) for _ in range(2))
    assert first.standard_errors == {"gamma": math.inf} and first.problem == second.problem


def test_results_pickled_by_version_1_0_still_answer():
    fitted, study, (failure,) = pickle.loads((Path(__file__).parent / "1.0.pickle").read_bytes())
    assert repr(fitted) == "<MC fit: gamma=11.95 ± 0.22, aic=7.7>"
    assert fitted.residuals.shape == (10,) and fitted.doubts == () and fitted.solution is None
    assert fitted.rivals == {} and replace(fitted, aic=0).rivals == {}
    assert replace(fitted.problem, gamma=12) == sl.Problem(10, 12)
    assert study.orders == pytest.approx([2, 2])
    assert isinstance(failure, sl.SupersonicError) and failure.problem == sl.Problem(1, 12)


def test_the_signature_can_be_read():
    assert len(str(inspect.signature(sl.fit))) < 300


def test_the_result_has_an_estimate_of_its_error_and_warns_once_of_a_poor_one(monkeypatch):
    def doubtful(problem, *args, **options):
        warnings.warn("missed rtol", sl.AccuracyWarning, stacklevel=2)
        return sl.solve(problem, *args, **options)

    monkeypatch.setattr(module, "solve", doubtful)
    observed = readings(sl.Problem(10, 50), "mean_flux", TIMES, 0.01)
    with pytest.warns(sl.AccuracyWarning) as caught:
        result = sl.fit(TIMES, observed, law="MC", beta=10, sigma=0.01)
    assert len(caught) == 1 and result.solution.error_estimate < module.RTOL


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"observed": [-1, np.nan, -1]}, ValueError, "observed must be finite"),
        ({"times": [1, np.inf, 3]}, ValueError, "times must be finite"),
        ({"times": [-1, 2, 3]}, ValueError, "times must be 0 or greater"),
        ({"times": ["1", "2", "3"]}, TypeError, "times"),
        ({"observed": np.ma.masked_equal([-1, 9, -1], 9)}, ValueError, "observed has masked"),
        ({"times": [1, 2, 3, 4]}, ValueError, "same length"),
        ({"times": [[1, 2, 3]], "observed": [[-1, -1, -1]]}, ValueError, "flat"),
        ({"times": [1, 2], "observed": [-1, -1]}, ValueError, "Too few points"),
        ({"times": [], "observed": [], "law": "Fourier"}, ValueError, "Too few points"),
        ({"times": [0, 2, 2]}, ValueError, "different times"),
        ({"sigma": 0}, ValueError, "sigma must be greater than 0"),
        ({"sigma": [0.1, 0.1]}, ValueError, "sigma must be one number"),
        ({"sigma": np.nan}, ValueError, "sigma must be finite"),
        ({"law": "Newton"}, ValueError, "'Fourier', 'MC', 'GK'"),
        ({"quantity": "flux"}, ValueError, "'mean_flux', 'interface'"),
        ({"biot": -1}, ValueError, "biot"),
        ({"new_solid": "old"}, ValueError, "new_solid"),
        ({"ambient": ([0, 2], [-1, -1])}, ValueError, "ambient"),
        ({"quantity": "wall_flux", "times": [0, 1, 2]}, ValueError, "after 0"),
        ({"free": ("gamma",)}, ValueError, "free must be one of 'biot', 'beta'; got 'gamma'"),
        ({"free": True}, TypeError, "free must be one of 'biot', 'beta'"),
        ({"free": "beta"}, ValueError, "to fit 3 parameters.*at least 4"),
        ({"beta": 0}, ValueError, "beta"),
        ({"times": [1e-12, 2e-12, 3e-12]}, ValueError, r"Scales\(...\).time"),
        ({"observed": [-1e12] * 3}, ValueError, r"Scales\(...\).flux"),
        ({"observed": [2e-9] * 3, "quantity": "interface"}, ValueError, r"Scales\(...\).length"),
    ],
)
def test_bad_arguments_are_refused(change, error, words):
    with pytest.raises(error, match=words):
        sl.fit(**{"times": [1, 2, 3], "observed": [-1, -0.9, -0.8], "beta": 10} | change)
