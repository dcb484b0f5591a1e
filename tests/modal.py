"""The benchmark in closed form and 60 digits, for games too hard for an ODE solver to judge.

The agent and the mean field obey one constant-coefficient boundary-value problem in
(z, x, mean costate, own costate). It is solved by eigenvectors, each mode anchored at the end
from which it decays. No Riccati equation is used.
"""

import mpmath as mp
import numpy as np

mp.mp.dps = 60


def _exact(array):
    return np.vectorize(mp.mpf, otypes=[object])(np.asarray(array, dtype=float))


def _inverse(array):
    return np.array((mp.matrix(array.tolist()) ** -1).tolist())


def _floats(array):
    return np.vectorize(lambda v: float(mp.chop(mp.re(v), 1e-40)))(array)


class _Modes:
    """y' = H y + f for y = (state, costate), with costate = end @ state + offset at T."""

    def __init__(self, H, f, end, offset, T):
        rates, vectors = mp.eig(mp.matrix(H.tolist()))
        self.rates, self.V = np.array(rates), np.array(vectors.tolist())
        self.rest, self.end, self.offset, self.T = -_inverse(H) @ f, end, offset, T

    def basis(self, t, first):
        anchors = [self.T if mp.re(rate) > 0 else first for rate in self.rates]
        growth = [mp.exp(r * (t - a)) for r, a in zip(self.rates, anchors, strict=True)]
        return self.V * np.array(growth)

    def fit(self, first):
        """The coefficients of the modes, as a matrix that acts on (state at first, 1)."""
        n = len(self.end)
        terminal = np.hstack([-self.end, np.eye(n, dtype=int)])
        inverse = _inverse(
            np.vstack([self.basis(first, first)[:n], terminal @ self.basis(self.T, first)])
        )
        constant = np.append(-self.rest[:n], self.offset - terminal @ self.rest)
        return np.column_stack([inverse[:, :n], inverse @ constant])


class Modal:
    def __init__(self, game):
        self.n = n = game.n
        names = "A B C F R Q_I Q Gamma s eta Q_I_bar Q_bar Gamma_bar s_bar eta_bar".split()
        self.m = m = {name: _exact(getattr(game, name)) for name in names}
        A, B, C, F, Q_I, Q = (m[name] for name in "A B C F Q_I Q".split())
        self.K = K = _inverse(m["R"]) @ B.T
        zero, QG, QG_bar = 0 * A, Q @ m["Gamma"], m["Q_bar"] @ m["Gamma_bar"]
        H = np.block(
            [
                [A + C, zero, -(B + F) @ K, zero],
                [C, A, -F @ K, -B @ K],
                [QG - Q_I - Q, zero, -A.T, zero],
                [QG, -Q_I - Q, zero, -A.T],
            ]
        )
        f = np.append(np.zeros(2 * n, dtype=int), np.tile(Q_I @ m["s"] + Q @ m["eta"], 2))
        final = m["Q_I_bar"] + m["Q_bar"]
        end = np.block([[final - QG_bar, zero], [-QG_bar, final]])
        offset = -np.tile(m["Q_I_bar"] @ m["s_bar"] + m["Q_bar"] @ m["eta_bar"], 2)
        self.modes = _Modes(H, f, end, offset, mp.mpf(game.T))

    def riccati(self, t):
        """P1, P0 and G at one time."""
        n, modes, t = self.n, self.modes, mp.mpf(float(t))
        costate = (modes.basis(t, t) @ modes.fit(t))[2 * n :]
        G = costate[:n, -1] + modes.rest[2 * n : 3 * n]
        return _floats(costate[n:, n : 2 * n]), _floats(costate[:n, :n]), _floats(G)

    def benchmark(self, z0, x0, times):
        """z, x and u at the times, and the cost on [0, T]."""
        n, m, modes = self.n, self.m, self.modes
        c = modes.fit(0) @ _exact(np.concatenate([z0, x0, [1]]))
        y = np.array([modes.basis(mp.mpf(float(t)), 0) @ c + modes.rest for t in times])

        # Mode by mode, with the constant as a last mode of rate 0.
        first, last = (np.column_stack([modes.basis(t, 0) * c, modes.rest]) for t in (0, modes.T))
        rates, one = np.append(modes.rates, 0), np.eye(4 * n + 1, dtype=int)[-1]

        def products(y, bar=""):
            own = y[n : 2 * n] - np.outer(m["s" + bar], one)
            shared = y[n : 2 * n] - m["Gamma" + bar] @ y[:n] - np.outer(m["eta" + bar], one)
            total = own.T @ m["Q_I" + bar] @ own + shared.T @ m["Q" + bar] @ shared
            u = self.K @ y[3 * n :]
            return total if bar else total + u.T @ m["R"] @ u

        cost = products(last, "_bar").sum()
        for a, b, rate in zip(
            products(first).flat, products(last).flat, np.add.outer(rates, rates).flat, strict=True
        ):
            cost += (b - a) / rate if abs(rate) > 1e-25 else a * modes.T
        u = -y[:, 3 * n :] @ self.K.T
        return _floats(y[:, :n]), _floats(y[:, n : 2 * n]), _floats(u), float(mp.re(cost) / 2)
