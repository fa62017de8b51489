"""The equations of a smooth solution, as ODEs for the coefficients of its polynomials.

In xi = x/s, with q = sQ, z = s^2 and w = s s', the energy balance and the flux law are

    z T_t = -q_xi + w xi T_xi,
    gamma q_t + q = -sigma_xi + gamma (w/z) (xi q)_xi,    sigma = T - (eta^2/z) q_xi.

T is expanded in n polynomials and q in n + 1. Each equation is multiplied by each polynomial and
integrated by parts (Galerkin's method). That leaves terms at the two ends, which are where the
boundary conditions enter: each condition is one function below. Late in the growth T and q settle
and z is linear in t, so the time steps can be long.
"""

from collections.abc import Callable

import numpy as np

from ..._checks import Array
from ...problem import Problem
from . import legendre

# The state y holds the coefficients of T, then those of q, then these four numbers.
THETA = -4  # the temperature of the wall
BIRTH = -3  # what new solid is born with: s R under GK, and T under MC
W = -2  # s s'
Z = -1  # s^2
SCALARS = 4


def layout(n: int) -> tuple[slice, slice]:
    """Return the places in the state of the coefficients of T and of q."""
    return slice(n), slice(n, 2 * n + 1)


class Galerkin:
    """The system (M + z N) y' = (A + B/z + w C + (w/z) D + E/s) y + a(t) f."""

    def __init__(self, problem: Problem, interface: "Condition", n: int, stretch: float) -> None:
        self.problem = problem
        self.n = n
        self.stretch = stretch
        self.T, self.q = layout(n)
        self.phi = legendre.integrals(n + 1, stretch)
        size = self.q.stop + SCALARS
        self.masses = np.zeros((2, size, size))
        self.terms = np.zeros((5, size, size))
        self.f = np.zeros(size)
        self.M, self.N = self.masses
        self.A, self.B, self.C, self.D, self.E = self.terms
        interior(self)
        newton_cooling(self, problem.biot)
        interface(self)

    def residual(self, y: Array, slope: Array, h: float) -> Array:
        w = y[:, W, None]
        z = y[:, Z, None]
        Ay, By, Cy, Dy, Ey = y @ self.terms.mT
        M_slope, N_slope = slope @ self.masses.mT
        return Ay + w * Cy + (By + w * Dy) / z + Ey / np.sqrt(z) - (M_slope + z * N_slope) / h

    def linearise(self, y: Array) -> tuple[Array, Array]:
        w = y[W]
        z = y[Z]
        _, By, Cy, Dy, Ey = self.terms @ y
        factors = np.array([1, 1 / z, w, w / z, z**-0.5])
        jacobian = (factors @ self.terms.reshape(len(factors), -1)).reshape(self.A.shape)
        jacobian[:, W] += Cy + Dy / z
        jacobian[:, Z] -= (By + w * Dy) / z**2 + Ey / (2 * z**1.5)
        return self.M + z * self.N, jacobian


Condition = Callable[[Galerkin], None]


def interior(g: Galerkin) -> None:
    """Write the two equations, as if new solid were born with nothing and sigma(0) were 0."""
    T, q, phi = g.T, g.q, g.phi
    gamma = g.problem.gamma
    # The interface sweeps in new solid, whose value replaces that of the polynomial there.
    inflow = phi.drift - np.outer(phi.face, phi.face)

    g.N[T, T] = phi.mass[T, T]
    g.A[T, q] = -phi.slope[T]
    g.C[T, T] = inflow[T, T]

    g.M[q, q] = gamma * phi.mass
    g.A[q, q] = -phi.mass
    g.A[q, T] = phi.slope[T].T
    g.B[q, q] = -(g.problem.eta**2) * phi.stiffness
    g.D[q, q] = gamma * (phi.mass + inflow)

    g.M[Z, Z] = 1
    g.A[Z, W] = 2


def newton_cooling(g: Galerkin, biot: float) -> None:
    """At the wall sigma = theta + eta^2 theta', and theta = a - Q/Bi."""
    g.A[g.q, THETA] = g.phi.wall
    g.M[g.q, THETA] = -(g.problem.eta**2) * g.phi.wall

    weight = min(biot, 1)  # keeps the row of order one, however small Bi is
    g.A[THETA, THETA] = -weight
    g.E[THETA, g.q] = -weight / biot * g.phi.wall
    g.f[THETA] = weight


def fresh(g: Galerkin) -> None:
    """New solid has no memory, R = 0, and the Stefan condition is beta w = -q(1)."""
    g.A[BIRTH, BIRTH] = -1
    g.A[W, W] = -1
    g.A[W, g.q] = -g.phi.face / g.problem.beta


def inherit(g: Galerkin) -> None:
    """R_x = 0, which makes r = R(s, t) obey eta^2 r' + r = (1 - zeta) Q(s).

    It also turns the boundary term eta^2 Q_x into gamma s' (r - Q), so the thin layer that it
    leaves at the interface need not be resolved. Under MC, r = Q(s), which means that T = 0.
    """
    fresh(g)
    g.D[g.q, BIRTH] = g.problem.gamma * g.phi.face

    weight = 1 / (1 + g.problem.zeta)  # so that a huge zeta cannot overflow
    g.M[BIRTH, BIRTH] = g.D[BIRTH, BIRTH] = weight * g.problem.eta**2
    g.A[BIRTH, BIRTH] = -weight
    g.A[BIRTH, g.q] = weight * (1 - g.problem.zeta) * g.phi.face


def temperature_jump(g: Galerkin) -> None:
    """Fresh solid under MC is born with T = gamma s' Q, and (beta - T) w = -q(1)."""
    fresh(g)
    g.D[BIRTH, g.q] = g.problem.gamma * g.phi.face
    g.C[g.T, BIRTH] = g.phi.face[g.T]
    g.C[W, BIRTH] = 1 / g.problem.beta


def cooled_edge(g: Galerkin) -> None:
    """No interface yet: the edge of the cooled layer outruns the heat, at a constant w."""
    g.A[BIRTH, BIRTH] = -1
    g.M[W, W] = 1


def interface_condition(problem: Problem) -> Condition:
    """Return the condition that a problem asks for."""
    if problem.new_solid == "inherit" or problem.law == "Fourier":
        return inherit
    return fresh if problem.law == "GK" else temperature_jump
