"""Builds the net, strip by strip."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..._checks import ROUNDING, Array
from ...errors import SupersonicError
from ...problem import Problem
from .._polynomials import Piecewise, basis
from .cells import Cell, Cells, Path, interface_echo
from .net import Net

WIDEST = 1.5  # of c times the side of a cell, which sets how fast the iteration converges
NARROWEST = 0.2  # the share of that left to a column that a nearly sonic interface has reflected
CELL_WORK = 0.3  # the cost of a cell, in the units of `control.Budget`


class Column(NamedTuple):
    """A wave on its way to the wall, between w and w + dw."""

    w: float
    dw: float
    m: Array


class _Curve:
    """A `Piecewise` under construction."""

    def __init__(self, value: float, count: int, edges: list[float]) -> None:
        """Start with a constant value between the given edges."""
        self.edges = edges
        self.pieces = [value * np.eye(count)[0] for _ in edges[1:]]
        self.last = value

    def add(self, elapsed: Array, values: Array) -> None:
        """Add a piece through these values, at these times since the last edge."""
        self.pieces.append(np.linalg.solve(basis(elapsed / elapsed[-1], elapsed.size), values))
        self.edges.append(self.edges[-1] + elapsed[-1])
        self.last = values[-1]

    def done(self) -> Piecewise:
        return Piecewise(np.array(self.edges), np.array(self.pieces))


class Builder:
    """The net so far, and the columns that have yet to reach the wall.

    It answers from tau = `first`: 0, or 1 if a formula serves until the first impact.
    """

    def __init__(self, problem: Problem, t_end: float, tolerance: float, first: float) -> None:
        self.problem = problem
        self.cells = Cells(problem, tolerance)
        self.root_gamma = math.sqrt(problem.gamma)
        self.tau_end = max(t_end / self.root_gamma, first * (1 + ROUNDING))
        self.u_edges = [0.0]
        self.w_edges = list[Array]()
        self.strips = list[Array]()

        count = self.cells.count
        before_impact = sorted({first, 1.0})
        self.s = _Curve(1, count, [*before_impact])
        self.face_flux = _Curve(0, count, [*before_impact])
        self.wall_flux = _Curve(0, count, [0.0])
        # The seed at rest is a column with m = 0. Only the part that is felt by the end counts.
        seed = Column(0, min(2, 3 * self.tau_end), np.zeros(count))
        first_p = -2 * math.exp(-2 * self.cells.c)
        first_speed = float(interface_echo(problem, np.array(first_p))[0])
        self.columns = deque(self._narrow(seed, first_speed))

    @property
    def is_done(self) -> bool:
        return not self.columns or self.columns[0].w >= self.tau_end * (1 + ROUNDING)

    def add_strip(self, ambient: Array | float) -> None:
        """Reflect the leading column at the wall, and follow the strip to the interface."""
        u, du, m = self.columns[0]
        strip = [self.cells.wall(m, ambient, du)]
        # Cells that lie wholly after the end are left out.
        crossed = [column for column in self.columns if u + column.w < 2 * self.tau_end][1:]
        for column in crossed:
            strip.append(self.cells.interior(strip[-1].p_out, column.m, du, column.dw))
        onward = [Column(w, dw, c.m_out) for (w, dw, _), c in zip(crossed, strip[1:], strict=True)]
        edges = [u, u + du, *(column.w + column.dw for column in crossed)]

        if self.s.edges[-1] < self.tau_end:
            cell, path = self._reflect(strip[-1].p_out, du)
            self._follow_interface(edges[-1] - u, path)
            onward += self._narrow(Column(edges[-1], path.dw, cell.m_out), path.v.max())
            strip.append(cell)
            edges.append(edges[-1] + path.dw)

        wall_T = (strip[0].p.diagonal() + strip[0].m.diagonal()) / 2
        total = self.cells.relax(self.wall_flux.last, wall_T, np.array(du))
        self.wall_flux.add(du * self.cells.nodes, total)
        self.columns = deque(onward)
        self.u_edges.append(u + du)
        self.w_edges.append(np.array(edges))
        self.strips.append(np.array(strip))

    def net(self) -> Net:
        return Net(
            self.root_gamma,
            np.array(self.u_edges),
            self.w_edges,
            self.strips,
            self.s.done(),
            self.face_flux.done(),
            self.wall_flux.done(),
            fresh=self.problem.new_solid == "fresh",
            work=CELL_WORK * sum(map(len, self.strips)),
        )

    def _reflect(self, p: Array, du: float) -> tuple[Cell, Path]:
        speed = float(interface_echo(self.problem, p)[0][0])
        if speed >= 1:
            raise supersonic(self.problem, self.s.edges[-1] * self.root_gamma, speed)
        return self.cells.interface(p, du)

    def _follow_interface(self, twice_s: float, path: Path) -> None:
        """Record s and the interface's share of I, across a cell whose corner has w - u = 2s."""
        w = path.dw * self.cells.nodes
        elapsed = (w + path.u) / 2
        self.s.add(elapsed, (twice_s + w - path.u) / 2)

        drag = self.problem.beta * path.v**2 * (self.problem.new_solid == "inherit")
        total = self.cells.relax(self.face_flux.last, -drag, path.dw / (1 + path.v))
        self.face_flux.add(elapsed, total)

    def _narrow(self, column: Column, speed: float) -> list[Column]:
        """Cut a column into equal parts, narrower if a fast interface has reflected it."""
        widest = WIDEST / self.cells.c * max(NARROWEST, (1 - speed) / (1 + speed))
        parts = math.ceil(column.dw / widest)
        return [self._part(column, j / parts, (j + 1) / parts) for j in range(parts)]

    def _part(self, column: Column, start: float, end: float) -> Column:
        m = self.cells.resample(column.m, start + (end - start) * self.cells.nodes)
        return Column(column.w + start * column.dw, (end - start) * column.dw, m)

    def split_leader(self, share: float) -> None:
        """Cut the leading column in two, which puts one more line in the net."""
        leader = self.columns.popleft()
        self.columns.extendleft([self._part(leader, share, 1), self._part(leader, 0, share)])


def supersonic(problem: Problem, t: float, speed: float) -> SupersonicError:
    error = SupersonicError(
        f"At t = {t:.6g} the interface would move at {speed:.3g} times the speed of the heat wave, "
        f"and the Maxwell-Cattaneo problem with gamma = {problem.gamma:g} has no solution beyond "
        "that time. Use a larger beta (a smaller temperature drop), a smaller gamma, an earlier "
        't_end, the GK law (eta > 0), or new_solid="fresh", which is never supersonic.'
    )
    error.time = t
    return error
