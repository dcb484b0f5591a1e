"""The defining ODEs, integrated by SciPy with none of the paper's sensitivity formulas.

Each path is a function of time. Nothing here calls the library; a Game only holds the matrices.
"""

from types import SimpleNamespace

import numpy as np
from scipy.integrate import quad_vec, solve_ivp


def ode(f, start, t0, t1, method="DOP853"):
    start = np.asarray(start, dtype=float)
    found = solve_ivp(
        lambda t, y: f(t, y.reshape(start.shape)).ravel(), (t0, t1), start.ravel(),
        method=method, rtol=1e-13 if method == "DOP853" else 1e-12, atol=1e-15, dense_output=True,
    )  # fmt: skip
    assert found.success, found.message
    return lambda t: found.sol(t).reshape(start.shape)


def integral(f, a, b):
    return quad_vec(f, a, b, epsabs=1e-13, epsrel=1e-11)[0]


def along(path, times):
    return np.array([path(t) for t in times])


class Direct:
    def __init__(self, game):
        self.game = m = game
        self.K = K = np.linalg.inv(m.R) @ m.B.T
        self.M = M = (m.B + m.F) @ K
        self.P1 = ode(
            lambda t, P: -(P @ m.A + m.A.T @ P + m.Q_I + m.Q - P @ m.B @ K @ P),
            m.Q_I_bar + m.Q_bar, m.T, 0,
        )  # fmt: skip
        self.P0 = ode(
            lambda t, P: -(P @ (m.A + m.C) + m.A.T @ P - P @ M @ P + m.Q_I + m.Q - m.Q @ m.Gamma),
            m.Q_I_bar + m.Q_bar - m.Q_bar @ m.Gamma_bar, m.T, 0,
        )  # fmt: skip
        self.G = ode(
            lambda t, G: -((m.A.T - self.P0(t) @ M) @ G - m.Q_I @ m.s - m.Q @ m.eta),
            -m.Q_I_bar @ m.s_bar - m.Q_bar @ m.eta_bar, m.T, 0,
        )  # fmt: skip

    def L_x(self, t):
        return self.game.A - self.game.B @ self.K @ self.P1(t)

    def L_z(self, t):
        return self.game.A + self.game.C - self.M @ self.P1(t)

    def control(self, x, g):
        return lambda t: -self.K @ (self.P1(t) @ x(t) + g(t))

    def offset(self, z, u_bar, t0=0):
        """The backward equation for g in a given environment."""
        m, P1 = self.game, self.P1

        def slope(t, g):
            crowd = (P1(t) @ m.C - m.Q @ m.Gamma) @ z(t) + P1(t) @ m.F @ u_bar(t)
            return -(self.L_x(t).T @ g + crowd - m.Q_I @ m.s - m.Q @ m.eta)

        end = -m.Q_I_bar @ m.s_bar - m.Q_bar @ (m.Gamma_bar @ z(m.T) + m.eta_bar)
        return ode(slope, end, m.T, t0)

    def belief(self, start, t0=0):
        """The equilibrium that an agent imagines from a mean state."""
        m = self.game

        def mean_control(t, z):
            return -self.K @ (self.P0(t) @ z + self.G(t))

        z = ode(lambda t, z: (m.A + m.C) @ z + (m.B + m.F) @ mean_control(t, z), start, t0, m.T)

        def u_bar(t):
            return mean_control(t, z(t))

        return SimpleNamespace(z=z, u_bar=u_bar, g=self.offset(z, u_bar, t0))

    def crowd(self, g_bar, start, t0=0):
        """The mean state and mean control of agents whose mean offset is g_bar."""
        z = ode(lambda t, z: self.L_z(t) @ z - self.M @ g_bar(t), start, t0, self.game.T)
        return z, self.control(z, g_bar)

    def two_layers(self, zeta_bar, zeta_hat, t0):
        average = self.belief(zeta_bar, t0)
        z, u_bar = self.crowd(average.g, zeta_hat, t0)
        return SimpleNamespace(average=average, z=z, u_bar=u_bar, g=self.offset(z, u_bar, t0))

    def play(self, g, g_bar, x0, z0, t0=0):
        m = self.game
        z, u_bar = self.crowd(g_bar, z0, t0)

        def velocity(t, x):
            return self.L_x(t) @ x - m.B @ self.K @ g(t) + m.C @ z(t) + m.F @ u_bar(t)

        x = ode(velocity, x0, t0, m.T)
        return SimpleNamespace(
            x=x, u=self.control(x, g), g=g, z=z, u_bar=u_bar, velocity=lambda t: velocity(t, x(t))
        )

    def erroneous(self, z0, x0, E_i, E_bar):
        return self.play(self.belief(z0 + E_i).g, self.belief(z0 + E_bar).g, x0, z0)

    def signal_based(self, before, t0, e_i, e_bar):
        z, n = before.z(t0), self.game.n
        g, g_bar = (self.two_layers(z + e[:n], z + e[n:], t0).g for e in (e_i, e_bar))
        return self.play(g, g_bar, before.x(t0), z, t0)

    def cost(self, play, start):
        m = self.game

        def misses(t, Q_I, Q, Gamma, s, eta):
            own, shared = play.x(t) - s, play.x(t) - Gamma @ play.z(t) - eta
            return own @ Q_I @ own + shared @ Q @ shared

        def running(t):
            return misses(t, m.Q_I, m.Q, m.Gamma, m.s, m.eta) + play.u(t) @ m.R @ play.u(t)

        final = misses(m.T, m.Q_I_bar, m.Q_bar, m.Gamma_bar, m.s_bar, m.eta_bar)
        return (integral(running, start, m.T) + final) / 2

    def transition(self, L, t0, t1):
        return ode(lambda t, Y: L(t) @ Y, np.eye(self.game.n), t0, t1)

    def covariance(self, L, start, t0=0, t1=None):
        DD = self.game.D @ self.game.D.T
        return ode(lambda t, S: L(t) @ S + S @ L(t).T + DD, start, t0, t1 or self.game.T)

    def noise_cost(self, start):
        """What the noise adds to a tagged agent's cost, by integrating its covariance."""
        m = self.game
        S = self.covariance(self.L_x, 0 * m.A)

        def running(t):
            gain = self.K @ self.P1(t)
            return np.trace((m.Q_I + m.Q + gain.T @ m.R @ gain) @ S(t))

        return (integral(running, start, m.T) + np.trace((m.Q_I_bar + m.Q_bar) @ S(m.T))) / 2
