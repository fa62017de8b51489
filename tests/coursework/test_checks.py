"""The automatic checks accept any correct method, and nothing else. Run without a kernel."""

import ast
import builtins
import re
import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import stefanlib as sl
from coursework.grader.course import is_test


def swallowed(beta):
    try:
        return sl.theory.neumann_constant(beta)
    except Exception:
        return 0.0


def library_reduced(beta, gamma, eta, w, times):
    solution = sl.solve_reduced(sl.Problem(beta, gamma, eta), times[-1])
    return solution.interface(times), solution.mean_flux(times)


def library_slab(wall, gamma, cells, steps):
    x, t = np.linspace(0, 1, cells + 1), steps * np.sqrt(gamma) / cells
    return sl.theory.fixed_slab(sl.Problem(1, gamma), x, t)


def library_freeze(beta, wall, u0, t_end, steps):
    return sl.solve_finite_difference(sl.Problem(beta), t_end, cells=10, dt=0.1)


@pytest.mark.parametrize(
    ("check", "name", "function"),
    [
        ("a1-scales", "groups", lambda *_: {"time": sl.Scales(sl.SILICON, 1e-8, 120).time}),
        ("a1-neumann", "neumann", sl.theory.neumann_constant),
        ("a1-neumann", "neumann", lambda b: sys.modules["stefanlib"].theory.neumann_constant(b)),
        ("a1-extremes", "neumann", swallowed),
        ("a2-accuracy", "freeze", library_freeze),
        ("a3-front", "march", library_slab),
        ("a4-steady-wall", "reduced", library_reduced),
    ],
)
def test_a_call_to_the_library_earns_nothing(failures, check, name, function):
    assert "must do its own work" in failures([check], **{name: function})[check]


def test_an_answer_runs_unwatched_and_the_library_is_put_back(failures):
    hooks = []

    def neumann(beta):
        hooks.append((sys.gettrace(), sys.getprofile()))
        raise NotImplementedError()

    assert failures(["a1-neumann"], neumann=neumann)
    assert hooks == [(sys.gettrace(), sys.getprofile())]  # a tracer would slow its loops
    assert sl.theory.neumann_constant(1) == pytest.approx(0.620062633313596)


@pytest.mark.parametrize(
    ("check", "name", "function"),
    [
        ("a1-neumann", "neumann", lambda b: 0.620062633313596 if b == 1 else 0.220016272742938),
        ("a2-extrapolate", "extrapolate", lambda *_: (2, 3)),
        ("a3-staircase", "read_staircase", lambda *_: (32.16e-12, 9.327e-6)),
        ("a3-strikes", "strikes", lambda *_: ([1, 3.5, 8.5], [1, 1.5, 3.5])),
        ("a4-stall", "stall", lambda mu, s1, w1, w2: 2 if (s1, w2) == (1, 1) else 3),
        ("a5-design", "design", lambda _, doubt: (11, [0, 6, 7]) if doubt else (3, [0, 5, 6])),
    ],
)
def test_pasted_numbers_pass_only_the_visible_check(failures, check, name, function):
    assert not failures([check], hidden=False, **{name: function})
    assert check in failures([check], **{name: function})


def test_the_checks_survive_an_import_of_all_of_numpy(failures, real):
    # It replaces max, min, sum, any and all with functions that take other arguments.
    replaced = set(np.__all__) & set(dir(builtins)) - {"abs"}
    assert not failures(["a2-accuracy"], **{name: getattr(np, name) for name in replaced})
    for assignment in real.course.assignments:
        for cell in assignment.master.cells:
            if cell.cell_type == "code" and cell.metadata.nbgrader.locked:
                nodes = ast.walk(ast.parse(cell.source))
                assert not replaced & {n.id for n in nodes if isinstance(n, ast.Name)}, cell.id


def test_every_check_has_a_hidden_part(real):
    for assignment in real.course.assignments:
        for cell in filter(is_test, assignment.source.cells):
            assert re.search(r"(?s)BEGIN HIDDEN TESTS.*\(.*END HIDDEN", cell.source), cell.id


def stefan_solver(method, first_order_gradient=False, advection=1):
    def rates(t, y, beta, wall):
        u, s, cells = np.concatenate([[wall(t)], y[:-1], [0]]), y[-1], len(y)
        gradient = np.gradient(u, 1 / cells, edge_order=1 if first_order_gradient else 2)
        speed = gradient[-1] / (beta * s)
        drift = advection * np.arange(1, cells) / cells * speed / s * gradient[1:-1]
        return np.append(np.diff(u, 2) * (cells / s) ** 2 + drift, speed)

    def freeze(beta, wall, u0, t_end, steps):
        t, y = np.linspace(0, t_end, steps + 1), [np.append(u0[1:-1], 1)]
        if method == "Euler":
            with np.errstate(all="ignore"):
                for now in t[:-1]:
                    y.append(y[-1] + t[1] * rates(now, y[-1], beta, wall))
            y = np.array(y)
        else:
            options = {"t_eval": t, "args": (beta, wall), "rtol": 1e-7, "atol": 1e-9}
            y = solve_ivp(rates, (0, t_end), y[0], method, **options).y.T
        return y[:, -1], np.column_stack([wall(t), y[:, :-1], 0 * t])

    return freeze


@pytest.mark.parametrize(
    ("freeze", "lost"),
    [
        (stefan_solver("LSODA"), set()),
        (stefan_solver("Euler"), {"time"}),
        (stefan_solver("LSODA", first_order_gradient=True), {"accuracy", "space", "time"}),
        (stefan_solver("LSODA", advection=0), {"accuracy", "energy", "space", "time"}),
    ],
    ids=["method of lines", "explicit Euler", "two-point gradient", "no advection"],
)
def test_other_stefan_solvers_earn_what_they_deserve(failures, freeze, lost):
    checks = ["a2-accuracy", "a2-energy", "a2-space", "a2-time"]
    assert failures(checks, freeze=freeze).keys() == {f"a2-{name}" for name in lost}


@pytest.mark.parametrize(
    ("weights", "passes"),
    [
        (np.array([1, -4, 3]) / 2, False),  # Chapter 8's
        (np.array([-2, 9, -18, 11]) / 6, True),
        (np.array([3, -16, 36, -48, 25]) / 12, True),
    ],
)
def test_the_speed_needs_third_order_or_better(failures, weights, passes):
    def front_speed(u, s, beta):
        return weights @ u[-len(weights) :] * (len(u) - 1) / (s * beta)

    assert (not failures(["a2-speed"], front_speed=front_speed)) == passes


def test_the_order_needs_more_than_the_formula_for_equal_ratios(failures):
    def extrapolate(cells, results):
        first, second = np.diff(results)
        order = np.log(first / second) / np.log(cells[1] / cells[0])
        return order, results[-1] + second**2 / (first - second)

    assert (
        "ratios differ" in failures(["a2-extrapolate"], extrapolate=extrapolate)["a2-extrapolate"]
    )


def wave_solver(method):
    def march(wall, gamma, cells, steps):
        root, p, m = np.sqrt(gamma), np.zeros(cells + 1), np.zeros(cells + 1)
        rate = 1 / (2 * root * cells)

        def carry(right, left, f):
            return np.append(2 * f - left[0], right), np.append(left, -right[-1])

        def damp(p, m, fraction):
            loss = (p - m) / 2 * -np.expm1(-2 * rate * fraction)
            return p - loss, m + loss

        for n in range(1, steps + 1):
            f, loss = wall(n * root / cells), rate * (p - m)
            if method in ("Euler", "Heun"):
                new = carry((p - loss)[:-1], (m + loss)[1:], f)
                if method == "Heun":
                    later = rate * np.subtract(*new)
                    right = p[:-1] - (loss[:-1] + later[1:]) / 2
                    new = carry(right, m[1:] + (loss[1:] + later[:-1]) / 2, f)
                p, m = new
            else:
                before = 0.5 if method == "Strang" else 0
                p, m = damp(p, m, before)
                p, m = damp(*carry(p[:-1], m[1:], f), 1 - before)
        return (p + m) / 2, (p - m) / (2 * root)

    return march


@pytest.mark.parametrize(
    ("method", "lost"),
    [
        ("Heun", set()),
        ("Strang", set()),
        ("Euler", {"a3-order"}),
        ("Lie", {"a3-order"}),  # of second order in T, but not in Q
    ],
)
def test_other_wave_solvers_earn_what_they_deserve(failures, method, lost):
    checks = ["a3-mean-flux", "a3-front", "a3-order"]
    assert failures(checks, march=wave_solver(method)).keys() == lost


def test_the_reduced_model_may_use_other_variables(failures):
    def reduced(beta, gamma, eta, w, times):  # s, and the integral of w/s
        def flux(t, s, integral):
            return (beta * (s - 1) - eta**2 * w(t) / s - integral) / gamma

        def rates(t, y):
            return [-flux(t, *y) / beta, w(t) / y[0]]

        s, integral = solve_ivp(rates, (0, times[-1]), [1, 0], "Radau", times, rtol=1e-7).y
        return s, flux(times, s, integral)

    def creep(beta, eta, s2, w, t):
        def late(s, time):
            return beta * (s**2 - s2**2) / (2 * w) + eta**2 * np.log(s / s2) - time

        return [brentq(late, s2, 1e6, (time,)) for time in t]

    checks = ["a4-steady-wall", "a4-stiff", "a4-changing-wall", "a4-creep"]
    assert not failures(checks, reduced=reduced, creep=creep)


def test_checks_say_in_words_what_is_missing(failures):
    def stub(beta):
        raise NotImplementedError()

    for function, words in (
        (stub, "still reaches"),
        (None, "no function `neumann`"),
        (lambda beta: None, "returns nothing"),
        (lambda beta: np.nan, "NaN"),
        (lambda beta: [1, 2], "has shape"),
    ):
        assert words in failures(["a1-neumann"], neumann=function)["a1-neumann"]


def test_a_library_integrator_is_allowed_in_so_many_words(real):
    # The method of lines, above, earns every mark.
    (task,) = (
        c for c in real.course.assignment("2-front-fixing").student.cells if c.id == "a2-part4"
    )
    assert re.search("You may .*`solve_ivp`.* all 18 marks", task.source)


@pytest.mark.parametrize("index", range(6))
def test_the_tools_can_be_run_again_beside_a_variable_called_type(real, index):
    (tools,) = (c for c in real.course.assignments[index].student.cells if c.id.endswith("-tools"))
    space = {"type": "metal", "double": lambda x: 2 * x}
    exec(f"{tools.source}\n_check(lambda: _near(_call('double', 1), 2, 0, 'It'))", space)
    assert space["type"] == "metal"
