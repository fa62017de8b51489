"""The convergence study, on errors whose order is known exactly."""

import numpy as np
import pytest

import stefanlib as sl


@pytest.mark.parametrize("order", [0.5, 1, 4])
def test_falling_steps_in_any_ratio_against_the_exact_answer(order):
    steps = np.array([0.5, 0.2, 0.15])
    study = sl.convergence_study(lambda h: 7 - 3 * h**order, steps, exact=7)
    assert study.errors == pytest.approx(3 * steps**order)
    assert study.orders == pytest.approx([order, order])
    assert study.resolutions == pytest.approx(steps)


def test_rising_counts_reach_the_method_as_integers():
    def euler(steps):
        y = 1.0
        for _ in range(steps):
            y -= y / steps
        return y

    study = sl.convergence_study(euler, (100 * 2**k for k in range(3)), exact=np.exp(-1))
    assert study.orders == pytest.approx([1, 1], abs=0.01)


def test_changes_are_blind_to_an_error_from_elsewhere():
    study = sl.convergence_study(lambda n: 0.3 + n**-2.0, [3, 9, 27, 81])
    assert study.orders == pytest.approx([2, 2])
    assert study.errors == pytest.approx(8 / 9 / study.resolutions**2)
    assert study.values[-1] == pytest.approx(0.3 + 81**-2)
    assert repr(study).split()[:3] == ["resolution", "change", "order"]


def test_an_array_is_judged_by_its_worst_entry():
    study = sl.convergence_study(lambda h: [[h**2, 1 - h]], [0.1, 0.01], exact=[[0, 1]])
    assert study.errors == pytest.approx([0.1, 0.01])


def test_divergence_gives_a_negative_order():
    assert sl.convergence_study(lambda h: 1 / h, [0.1, 0.01], exact=0).orders == pytest.approx(-1)


@pytest.mark.filterwarnings("error")
def test_an_exact_method_has_no_order():
    study = sl.convergence_study(lambda n: 1, [1, 2, 4], exact=1)
    assert not study.errors.any()
    assert np.isnan(study.orders).all()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((3, [1, 2, 4]), TypeError, "compute must be a function"),
        ((abs, 4), TypeError, "resolutions must be a list"),
        ((abs, "124"), TypeError, "resolutions must be a list"),
        ((abs, ["1", "2", "4"]), TypeError, "each of resolutions"),
        ((abs, [0, 1, 2]), ValueError, "each of resolutions"),
        ((abs, [1, 2]), ValueError, "at least 3"),
        ((abs, [1], 0), ValueError, "or 2 if exact"),
        ((abs, [1, 4, 2], 0), ValueError, "coarse to fine"),
        ((abs, [2, 2, 2]), ValueError, "no repeats"),
        ((abs, [1, 2, 3]), ValueError, "fixed ratio"),
        ((abs, [1, 2], np.nan), ValueError, "exact must be finite"),
        ((abs, [1, 2], [1, 2]), ValueError, "exact must be a number or have the shape"),
        ((np.ones, [1, 2, 4]), ValueError, r"compute\(2\) has shape .* fixed points"),
        ((lambda n: [], [1, 2, 4]), ValueError, "non-empty"),
        ((lambda n: np.nan, [1, 2, 4]), ValueError, r"compute\(1\) must be finite"),
        ((lambda n: None, [1, 2, 4]), TypeError, r"compute\(1\) must be a real number"),
    ],
)
def test_refusals(arguments, error, message):
    with pytest.raises(error, match=message):
        sl.convergence_study(*arguments)


def test_a_study_never_drops_a_boundary_setting():
    problem = sl.Problem(10, biot=2)
    with pytest.raises(ValueError, match="cannot honour biot"):
        sl.convergence_study(
            lambda cells: sl.solve_finite_difference(problem, 1, cells=cells).interface(1),
            [10, 20, 40],
        )
