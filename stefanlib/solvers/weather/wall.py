"""The general wall, Q = -Bi (T - a), with any ambient a(t)."""

import math
from dataclasses import replace

import numpy as np

from ...problem import Problem
from ...theory._half_line import arrival_time
from ..characteristics import Builder, Net
from ..spectral import March, Start, Steps, galerkin
from ..spectral.control import Budget
from ..volumes import Grid, Volumes
from ..wall import UNSEEN, Slab, Wall, fading
from . import kinks, layers, melting
from .pieces import Pieces

FLOOR = 0.01  # no T or Q is judged against less than this share of its steady size
MOST_PROFILES = 200  # the most times at which the T and Q of two runs are compared
THIN = 0.25  # from this share of the time to reach the interface, a layer needs no grid of its own

# A record: a table that is left to finite volumes, since polynomials pay dearly for each knot.
LONG = 200  # it has more knots than this,
LOOSE = 1e-4  # and an rtol of at least this;
NOISY = 0.01  # or, under MC, that many knots that bend it by this much before the next
RETRY = 1  # if finite volumes miss rtol, polynomials have a try while knots * rtol is below this
SHARPEST = 20  # knots at which two runs are always compared
FIRST_KNOTS = 8  # are followed by the other methods all the same, while the solid is thin
WIDE = 0.1  # the width from which finite volumes resolve a front
SMEARED = 100  # and they may be left a front that is this many times higher than polynomials may
MOST_GRADING = 5
SMOOTH = 10  # their error in s changes slowly, so this much less of a retreat can be believed


class Weather(Wall):
    """Any wall but the paper's. `Wall` says what each member is for."""

    floor = FLOOR

    def __init__(self, problem: Problem, a: Pieces, rtol: float) -> None:
        super().__init__(a.unit)
        self.a = a
        self.profiles = min(2 * (Wall.profiles + a.knots.size), MOST_PROFILES)
        if a.knots.size or a.curve.coefficients[0, 1:].any():
            self.remedy = "give an ambient with fewer or gentler kinks"
        is_long = a.knots.size > LONG and a.curve.coefficients.shape[1] == 2
        # Under MC, the polynomials cannot meet a tight tolerance on noise either.
        is_noisy = problem.law == "MC" and a.rough(a.spacing, NOISY).size > LONG
        self.is_record = is_long and (rtol >= LOOSE or is_noisy)
        if self.is_record:  # the cells suit a typical knot, and may be too wide for the sharpest
            self.sudden = np.nextafter(a.knots[np.argsort(np.abs(a.bends))[-SHARPEST:]], 0)
        self.can_retry = self.is_record and problem.law != "MC" and a.knots.size * rtol < RETRY

    def first_stage(self, problem: Problem, tolerance: float) -> Slab:
        slope = self.a.curve.slope()
        curvature = np.abs(slope.slope().coefficients[0]).sum() / self.floor
        straight = math.sqrt(tolerance / curvature) if curvature else math.inf
        t = min(layers.lifetime(problem, 1, tolerance / UNSEEN), straight, *self.a.knots[:1])
        zero = np.zeros(1)
        layer = layers.Layers(problem, zero, zero + np.inf, self.a.curve(zero), slope(zero))
        first = layers.FirstLayer(problem, np.array([0, t]), layer)
        melting.check(first, self.a.curve.edges[-1], self.a, tolerance)
        return first

    def first_error(self, problem: Problem, t: float) -> float:
        return layers.ERROR

    def sharp_times(self, problem: Problem, t_end: float, tolerance: float) -> tuple[float, float]:
        fades = fading(problem, tolerance)
        return 0, kinks.last_kink(problem, self.a, t_end, tolerance, fades) + fades

    def rough_from(self, problem: Problem, tolerance: float) -> tuple[float, float]:
        time, shortfall = super().rough_from(problem, tolerance)
        if not self.is_record or shortfall:
            return time, shortfall
        # The other methods see off the sudden start: its front must have faded or spread.
        spread = WIDE**2 / problem.zeta if problem.zeta else math.inf
        return max(min(fading(problem, SMEARED * tolerance), spread), self.a.knots[FIRST_KNOTS]), 0

    def follow_fronts(self, problem: Problem, t_end: float, tolerance: float) -> Net:
        builder, shortfall = Builder(problem, t_end, tolerance, first=0.0), 0.0
        try:
            while not builder.is_done:
                ambient, error = kinks.fit_leader(builder, self.a, tolerance)
                shortfall = max(shortfall, error)
                builder.add_strip(ambient)
        finally:  # whatever else goes wrong after the solid has melted, that comes first
            if builder.strips:
                reached = builder.u_edges[-1] * builder.root_gamma if not builder.is_done else t_end
                melting.check(builder.net(), reached, self.a, tolerance)
        return replace(builder.net(), shortfall=shortfall)

    def follow_smooth(self, problem: Problem, start: Start, t_end: float, budget: Budget) -> Steps:
        interface = galerkin.interface_condition(problem)
        felt = _felt_time(problem, budget.tolerance)
        if start.t < THIN * felt:  # the polynomials cover only a cooled layer, sqrt(t/felt) deep
            start = start._replace(s=math.sqrt(start.t / felt), w=0.5 / felt)
            interface, t_end = galerkin.cooled_edge, min(felt, t_end)

        keeper = layers.Keeper(March(problem, interface, start, budget, FLOOR), self.a)
        melting.until_retreat(keeper.follow(t_end))
        steps = keeper.result()
        melting.check(steps, t_end, self.a, max(budget.tolerance, budget.shortfall))
        return steps

    def follow_rough(self, problem: Problem, start: Start, t_end: float, budget: Budget) -> Volumes:
        # Cells crowd towards the wall, as far as the weather between two knots fails to reach in.
        s = math.sqrt(start.s**2 + 2 * (t_end - start.t) / problem.beta)
        dt = self.a.spacing
        depth = math.sqrt(dt + problem.gamma * dt / (dt + problem.eta**2)) / 2
        grading = min(max(math.log(s / depth), 0), MOST_GRADING)
        grid = Grid(problem, start, budget, grading, FLOOR)
        error = max(grid.tolerance, budget.shortfall) / SMOOTH
        melting.until_retreat(grid.follow(self.a.lines(grid.tolerance)))
        volumes = grid.result()
        melting.check(volumes, t_end, self.a, error)
        return volumes


def _felt_time(problem: Problem, tolerance: float) -> float:
    """Return a time such that, at each earlier t, heat has gone less than sqrt(t/that time)."""
    level = tolerance / UNSEEN
    early_diffusion = 4 * problem.zeta * -math.log(level)  # erfc(y) < exp(-y^2)
    return 1 / max(1 / arrival_time(problem, level), early_diffusion)
