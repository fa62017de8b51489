"""A plain method for rough solutions under any law: finite volumes in xi = x/s.

It is only of second order in space, and it smears a front. But it cannot be upset by one, and its
steps are cheap. So it takes over where polynomials fail, and follows long records of weather.

T is kept at the centres of the cells, and Q and the memory R = Q + zeta T_x on their faces. In a
backward Euler step of length k, the law gamma R_t + R = (zeta - 1) T_x gives

    Q = m R_old - K T_x,    m = gamma/(gamma + k),    K = (eta^2 + k)/(gamma + k),

and the energy balance is then one tridiagonal system for Q. For linear equations, a Radau step is a
weighted sum of such steps with complex lengths, which brings high order in time for little more.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial.chebyshev import chebint
from scipy.linalg.blas import dgbmv
from scipy.linalg.lapack import zgtsv
from scipy.special import exprel

from .._checks import Array
from ..problem import Problem
from ._polynomials import Piecewise, basis, locate
from .characteristics import supersonic
from .spectral import Start, control, radau

STAGES = 8
_nodes, _to_coefficients, _, _rates, _separate, _join = radau.tableau(STAGES)
LENGTHS = (1 / _rates).tolist()  # of the Euler steps, as shares of the whole step
_to_nodes = _join * _separate.sum(axis=1)
TO_COEFFICIENTS = _to_coefficients @ _to_nodes  # from their results to a Chebyshev series in time
_to_start = basis(np.array(0.0), STAGES) @ TO_COEFFICIENTS
# And from them to the end of the step, the last term of that series, its start, and its mean.
TO_CHECKS = np.array([_to_nodes[-1], TO_COEFFICIENTS[-1], _to_start, _to_nodes[-1] / _rates])
AT_START = np.linalg.inv(basis(np.append(0, _nodes), STAGES + 1))[:, 0]  # 1 there, 0 at the nodes

CELLS = 1.5  # at a tolerance of 1; twice as many if zeta < 1, for the waves
FINEST = 2.5e-5  # the tolerance beyond which more cells would cost too much
COURANT = 0.4  # of the last cell, that the interface may cross in a step
DRIFT = 20  # s may grow in a step by this times beta times the tolerance, as the drift is explicit
LAG = 3  # a step's error is about this many times that of the thickness which it assumed,
MISS = 0.25  # or this share of the amount by which its mean flux misses the last step's,
TAIL = 6  # or, since that flux may truly jump, this many times its last term in time
LAYER = 4  # a half cell this many times as wide as the layer of fresh solid hides half of it
WORK = 4000  # steps whose length is set by their error, before that error may grow
WORK_PER_KNOT = 3
MOST_STEPS = 60_000  # from one knot to the next; the supported range needs fewer
STEP_WORK = 0.15  # the cost of a step, in the units of `control.Budget`
KEPT = 6  # times the root of the number of cells: the values of each profile that are stored
BATCH = 100  # steps that are put into their final form at a time


@dataclass(frozen=True)
class Volumes:
    """The result of a `Grid`: for each step, Chebyshev coefficients in time."""

    s: Piecewise
    total_flux: Piecewise
    places: tuple[Array, Array]  # the values of xi at which T and Q are kept
    profiles: tuple[Array, Array]  # T and Q, by step, coefficient and place
    work: float
    shortfall: float

    @property
    def times(self) -> Array:
        return self.s.edges

    def interface(self, t: Array) -> Array:
        return np.maximum(self.s(t), 1)

    def mean_flux(self, t: Array) -> Array:
        return self.total_flux(t) / self.interface(t)

    def fields(self, x: Array, t: Array) -> tuple[Array, Array]:
        step, fraction = locate(self.times, t)
        xi, in_time = x / self.interface(t), basis(fraction, STAGES)
        found = []
        for places, values in zip(self.places, self.profiles, strict=True):
            i, share = locate(places, xi)
            left, right = ((values[step, :, j] * in_time).sum(axis=1) for j in (i, i + 1))
            found.append(left + share * (right - left))
        return found[0], found[1]


class Grid:
    """The present state, and the steps that led to it.

    The cells widen away from the wall, by exp(`grading`) in all. `floor` is as in a `March`.
    """

    def __init__(
        self, problem: Problem, start: Start, budget: control.Budget, grading: float, floor: float
    ) -> None:
        self.problem, self.budget, self.floor = problem, budget, floor
        self.tolerance = max(budget.tolerance, FINEST / budget.effort**4)
        n = math.ceil(CELLS / math.sqrt(self.tolerance) * (2 if problem.zeta < 1 else 1))

        even = np.linspace(0, 1, n + 1)
        self.faces = even * exprel(grading * even) / exprel(grading)
        self.centres = np.r_[0, (self.faces[1:] + self.faces[:-1]) / 2, 1]  # with the two ends
        self.gaps = np.diff(self.centres)
        is_fresh = problem.new_solid == "fresh"
        self.drift = self._drift(np.ones(n + 1), is_fresh)
        # Fresh solid keeps a thin layer on the last two faces, whose drift must stay even in time.
        inland = np.append(np.ones(n - 1), [0, 0])
        self.inland_drift = self._drift(inland, is_fresh) if is_fresh else self.drift
        # The three diagonals of -d^2/dxi^2, once for each Euler step.
        below, above = (np.insert(1 / np.diff(self.faces), at, 0) / self.gaps for at in (0, n))
        lower, upper = (np.tile(-d + 0j, len(LENGTHS)) for d in (below, above))
        self.off_diagonals = lower[1:], upper[:-1]
        self.parts = np.zeros((7, n + 1), complex)  # T_xi and R, their drifts, and these three:
        self.parts[4:] = np.eye(1, n + 1)[0] / self.gaps, np.ones(n + 1), below + above
        crowded = np.sin(np.linspace(0, np.pi / 2, round(KEPT * n**0.5))) ** 2  # at the ends
        self.kept = np.unique((n * crowded).round().astype(int))

        T = np.append(start.profiles(start.s * self.centres[:-1])[0], 0)
        Q = start.profiles(start.s * self.faces)[1]
        Q += start.mean_flux - Q @ self.gaps  # or a layer thinner than a cell would be miscounted
        slope = np.diff(T) / self.gaps
        self.state = np.append(slope, Q + problem.zeta * slope / start.s)  # T_xi, and then R
        self.wall_T, self.total = float(T[0]), float(start.s * start.mean_flux)
        self.speed = -float(Q[-1]) / problem.beta
        self.missed = 0.0  # the growth in the last step beyond what it assumed, whose drift is owed
        self.times, self.thickness = [float(start.t)], [float(start.s)]
        self.batch = list[tuple[Array, float, float]]()
        self.done = list[tuple[Array, ...]]()

    def follow(self, lines: Piecewise) -> Iterator[float]:
        """Step through an ambient that is made of straight lines. Yield s after each try."""
        problem, t = self.problem, self.times[-1]
        can_outrun = problem.law == "MC" and problem.new_solid == "inherit"
        stride = min(
            COURANT * 2 * float(self.gaps[-1]), DRIFT * max(problem.beta, 1) * self.tolerance
        )
        planned, spent = 0.1 * t + 1e-12, 0.0
        spans = pairwise(lines.edges.tolist())
        for (first, last), (mean, rise) in zip(spans, lines.coefficients.tolist(), strict=True):
            slope = 2 * rise / (last - first)
            spent = max(0, spent - WORK_PER_KNOT)
            limit = self.budget.spent + STEP_WORK * MOST_STEPS * self.budget.effort**2
            while t < last:
                h = min(planned, stride * self.thickness[-1] / (abs(self.speed) + 1e-300))
                spent += h == planned < last - t
                h = (last - t) / math.ceil((last - t) / h)  # equal steps leave no sliver
                end = last if t + 1.5 * h > last else max(t + h, math.nextafter(t, last))
                allowed = self.tolerance * max(1, spent / WORK / self.budget.effort) ** 8
                error = self._try_step(end, mean - rise + slope * (t - first), slope, allowed)
                if not error < math.inf or self.budget.spent > limit:
                    raise FloatingPointError("the solution could not be resolved")
                planned = (end - t) * min(4, max(0.2, 0.85 * (allowed / (error + 1e-30)) ** 0.4))
                t = self.times[-1]
                if can_outrun and (mach := self.speed * math.sqrt(problem.gamma)) >= 1:
                    raise supersonic(problem, t, mach)
                yield self.thickness[-1]

    def result(self) -> Volumes:
        self._pack()
        times = np.array(self.times)
        speed, total, T, Q = map(np.concatenate, zip(*self.done, strict=True))
        s = chebint(speed * np.diff(times)[:, None], lbnd=-1, scl=0.5, axis=1)
        s[:, 0] += self.thickness[:-1]
        # Just after a kink the flux is too abrupt for its series. One more term joins it up.
        misses = np.append(0, Piecewise(times, total).jumps())
        total = np.pad(total, [(0, 0), (0, 1)]) - np.outer(misses, AT_START)
        curves = Piecewise(times, s), Piecewise(times, total)
        places = np.append(self.centres[self.kept], 1), self.faces[self.kept]
        self.budget.admit(self.tolerance, 0)
        if self.problem.new_solid == "fresh":
            size = np.maximum(np.abs(T[:, 0]).max(axis=1), self.floor)
            self.budget.admit((self._smeared(speed[:, 0]) / size).max() / control.PROFILE_FACTOR, 0)
        return Volumes(*curves, places, (T, Q), self.budget.spent, self.budget.shortfall)

    def _smeared(self, speed: Array) -> Array:
        """Return how much of the fall in T across the layer of fresh solid the last cell hides.

        Every run hides about as much, so their difference does not show it.
        """
        problem, cell = self.problem, self.gaps[-1] * np.array(self.thickness[1:])
        height = abs(problem.gamma - problem.eta**2) * problem.beta * speed**2
        return height * cell / (cell + LAYER * problem.eta**2 * np.abs(speed))

    def _try_step(self, end: float, a: float, slope: float, allowed: float) -> float:
        """Step to `end` if the error is allowed. Return the error."""
        self.budget.spent += STEP_WORK
        h, s = end - self.times[-1], self.thickness[-1]
        y = self._euler(h, a, slope)
        checks = TO_CHECKS.dot(y.reshape(len(y), -1)).real.reshape(len(TO_CHECKS), 3, -1)
        Q = checks[:, 2].copy()
        mean, last_term, at_start, _ = Q.dot(self.gaps).tolist()
        in_flux = min(MISS * abs(at_start - self.total / s), TAIL * abs(last_term))
        in_flux /= self.budget.effort**2  # a coarse run has no room to spare here
        last_speed, speed = -Q.item(0, -1) / self.problem.beta, -Q.item(3, -1) / self.problem.beta
        _, least = control.floors(self.problem, self.floor, s)
        largest, tail = np.abs(Q[:2]).max(axis=1).tolist()
        error = max(
            LAG * h * abs(speed - self.speed) / s,
            in_flux / max(abs(mean), least),
            tail / max(largest, least) / control.PROFILE_SLACK,
        )
        if error <= allowed:
            self.budget.admit(error, 0)
            if len(self.batch) == BATCH:
                self._pack()
            self.batch.append((y, s, h * self.speed))
            self.state = checks[0, :2].ravel()
            self.wall_T = -float(self.state[: self.gaps.size].dot(self.gaps))
            self.total = mean * (s + h * self.speed)
            self.missed, self.speed = h * (speed - self.speed), last_speed
            self.times.append(end)
            self.thickness.append(s + h * speed)
        return error

    def _euler(self, h: float, a: float, slope: float) -> Array:
        """Take a backward Euler step of each length. Return T_xi, R and Q for each."""
        gamma, eta2, zeta = self.problem.gamma, self.problem.eta**2, self.problem.zeta
        biot, s_old, speed, a = self.problem.biot, self.thickness[-1], self.speed, a - self.wall_T
        before: list[complex] = []  # the weights of the `parts`
        after: list[complex] = []  # and then those of Q and m R_old
        for length in LENGTHS:
            k = h * length
            s = s_old + k * speed
            m, K, pace = gamma / (gamma + k), (eta2 + k) / (gamma + k), s / k
            c, share, drift = pace * s / K, zeta / K, speed / pace
            before += 0j, 0j, 0j, 0j, pace / biot, c, 1  # the diagonal, and then the right side
            before += -pace, c * m, -pace * drift, c * m * drift, pace * (a + slope * k), 0j, 0j
            before += 0j, m, 0j, m * drift, 0j, 0j, 0j  # m R_old
            after += -s / K, s / K, 1 - share, share, 1, 0j
        weights = np.array(before, complex).reshape(-1, 3, 7).swapaxes(0, 1).reshape(-1, 7)
        diagonal, right, _ = rows = weights.dot(self._parts(h)).reshape(3, -1)
        below, above = self.off_diagonals
        right[:] = zgtsv(below, diagonal, above, right, 0, 1, 0, 1)[3]
        Q_and_memory = rows[1:].reshape(2, len(LENGTHS), -1).swapaxes(0, 1)
        return np.array(after, complex).reshape(-1, 3, 2) @ Q_and_memory

    def _parts(self, h: float) -> Array:
        """Return the vectors of which the equations of a step of length h are sums."""
        size, s = self.state.size, self.thickness[-1]
        drift = dgbmv(size, size, 1, 1, 1, self.drift, self.state)
        # A drift that is spread over the step pumps up waves. Whatever share of it their damping
        # cannot match is applied at the start of the step instead.
        gamma = self.problem.gamma
        pumping = 4 * abs(self.speed) * h * gamma**1.5
        if pumping > (damping := h * h + 4 * self.problem.eta**2 * gamma):
            early = dgbmv(size, size, 1, 1, 1 - damping / pumping, self.inland_drift, self.state)
            state = self.state + self.speed * h / s * early
            drift -= early
        else:  # with less damping, catching up would pump them too
            state = self.state + self.missed / s * drift
        np.concatenate([state, drift], out=self.parts[:4].ravel())
        return self.parts

    def _drift(self, weights: Array, is_fresh: bool) -> Array:
        """Return the three diagonals of the matrix that gives the change in the state with ln s.

        For T_xi that is (xi T_xi)_xi, centred. For R it is xi R_xi, taken from the right.
        """
        xi, half = weights * self.faces, 0.5 / self.gaps
        R_flow = weights * self.centres[1:] / self.gaps
        R_flow[-1] *= is_fresh  # inherited solid brings no change in R
        above = np.r_[0, xi[1:] * half[:-1], 0, R_flow[:-1]]
        middle = np.r_[0 * xi[1:], -xi[-1] * half[-1], -R_flow]
        below = np.r_[-xi[:-1] * half[1:], 0, 0 * R_flow]
        return np.array([above, middle, below], order="F")

    def _pack(self) -> None:
        """Reduce the latest steps to series in time: of the speed, of s <Q>, and of T and Q."""
        y, s, growth = map(np.array, zip(*self.batch, strict=True))
        slope, Q = y[:, :, 0], y[:, :, 2]
        total = (s[:, None] + np.outer(growth, LENGTHS)) * (Q @ self.gaps)
        T = np.zeros((*Q.shape[:2], self.centres.size), complex)  # it is 0 at the interface
        np.cumsum((slope * -self.gaps)[..., ::-1], axis=-1, out=T[..., -2::-1])
        curves = [(f @ TO_COEFFICIENTS.T).real for f in (-Q[..., -1] / self.problem.beta, total)]
        kept = T.take(np.append(self.kept, -1), axis=-1), Q.take(self.kept, axis=-1)
        self.done.append((*curves, *((TO_COEFFICIENTS @ f).real.astype(np.float32) for f in kept)))
        self.batch.clear()
