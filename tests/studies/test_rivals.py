"""fit measures a wall or beta when asked to, and tries both before it reports a memory."""

import math
import pickle

import numpy as np
import pytest
from scipy.optimize import curve_fit

import stefanlib as sl

pytestmark = pytest.mark.filterwarnings("error")

TIMES = np.linspace(5, 200, 40)
DRIFTING, CONTACT = "a drifting wall", "a free Biot number and beta"


def thickness(problem, sigma):
    return np.random.default_rng(0).normal(sl.solve(problem, 200, 1e-4).interface(TIMES), sigma)


def test_a_poor_contact_is_not_taken_for_a_memory():
    observed = thickness(sl.Problem(10, biot=2), 0.05)
    options = {"quantity": "interface", "beta": 10, "sigma": 0.05}
    with pytest.warns(UserWarning, match=rf"{CONTACT} \(biot = 1\.\d+, beta = 9\.\d+\) fits about"):
        result = sl.fit(TIMES, observed, **options)
    assert result.standard_errors == {"gamma": math.inf, "eta": math.inf}
    assert not any("systematic" in doubt for doubt in result.doubts)
    direct = sl.fit(TIMES, observed, law="Fourier", free=("beta", "biot"), **options)
    assert result.rivals[CONTACT].standard_errors == pytest.approx(direct.standard_errors, rel=1e-3)
    assert direct.rivals == {} and list(direct.standard_errors) == ["biot", "beta"]

    wall = sl.fit(TIMES, observed, law="Fourier", free=("biot",), **options)
    assert wall.problem.beta == 10 and wall.doubts == ()
    assert abs(wall.problem.biot - 2) < 2 * wall.standard_errors["biot"] < 0.12
    with pytest.warns(UserWarning, match=rf"law \(biot = {wall.problem.biot:.3g}\) fits about"):
        sl.fit(TIMES, observed, law="MC", free="biot", **options)


def swinging(t):
    return -1 - 0.2 * np.sin(t / 30)


@pytest.mark.parametrize("given", [-1, ([-5, 70, 300], [-1, -1.3, -0.5]), swinging])
def test_a_drift_is_added_to_the_wall_that_was_given(given):
    def at(ambient, t):
        if callable(ambient):
            return ambient(t)
        return np.interp(t, *ambient) if isinstance(ambient, tuple) else ambient

    def true(t):
        return at(given, t) + 0.3 - t / 400

    observed = thickness(sl.Problem(10, ambient=true), 0.002)
    with pytest.warns(
        UserWarning, match=rf"{DRIFTING} \(ambient from -0\.(7|69)\d* to .*\) fits better"
    ):
        result = sl.fit(TIMES, observed, quantity="interface", law="MC", beta=10, ambient=given)
    rival = pickle.loads(pickle.dumps(result)).rivals[DRIFTING]
    for t in 0, 70, 200:
        assert at(rival.problem.ambient, t) == pytest.approx(true(t), abs=0.005)
    assert rival.problem.law == "Fourier" and rival.doubts == ()
    assert rival.solution.interface(TIMES) == pytest.approx(observed - rival.residuals)
    assert rival.aic == pytest.approx(40 * np.log(np.mean(rival.residuals**2)) + 6)


def test_a_clear_memory_beats_its_rivals_and_survives_a_poor_guess_of_beta():
    truth = sl.Problem(10, 75, 7.6)
    options = {"quantity": "interface", "sigma": 0.01}
    result = sl.fit(TIMES, thickness(truth, 0.01), beta=9, free=("beta",), **options)
    assert list(result.standard_errors) == ["gamma", "eta", "beta"] and result.doubts == ()
    for name, error in result.standard_errors.items():
        value = getattr(truth, name)
        assert abs(getattr(result.problem, name) - value) < 2 * error < 0.2 * value
    assert list(result.rivals) == [DRIFTING, CONTACT]
    assert all(rival.aic > result.aic + 50 for rival in result.rivals.values())


@pytest.mark.parametrize("start", [{"beta": 3e3}, {"beta": 1e5, "biot": 0.02}])
def test_the_wall_and_its_errors_match_the_quasi_steady_formula(start):
    def growth(t, biot, beta):
        return np.sqrt((1 + 1 / biot) ** 2 + 2 * t / beta) - 1 / biot

    t = 1e3 * TIMES
    observed = np.random.default_rng(1).normal(growth(t, 0.5, 1e4), 0.01)
    values, covariance = curve_fit(growth, t, observed, [0.5, 1e4])
    result = sl.fit(
        t, observed, quantity="interface", law="Fourier", free=["biot", "beta"], **start
    )
    assert [result.problem.biot, result.problem.beta] == pytest.approx(values, rel=1e-3)
    assert result.covariance == pytest.approx(covariance, rel=1e-2)


def test_a_perfect_contact_has_no_error_bar():
    observed = thickness(sl.Problem(9.99), 0.01)
    with pytest.warns(UserWarning, match="do not fix biot: it is held on its bound, inf"):
        result = sl.fit(TIMES, observed, quantity="interface", law="Fourier", beta=10, free="biot")
    assert result.problem == sl.Problem(10) and result.standard_errors == {"biot": math.inf}


def test_two_readings_cannot_rule_out_a_rival():
    t = [10, 30]
    with pytest.warns(UserWarning, match=DRIFTING):
        result = sl.fit(
            t, sl.solve(sl.Problem(10, 12), 30).mean_flux(t), law="MC", beta=10, sigma=1e-3
        )
    assert result.rivals[CONTACT].standard_errors == {"biot": math.inf, "beta": math.inf}
