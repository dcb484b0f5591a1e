"""What an agent's own path reveals of the errors (paper, Sections 4.1 to 4.3 and S1.3).

The sampled decoder, `identify`, also handles noise and is in `estimation`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._arrays import Array, join, quiet, result, symmetric
from ._flows import Flows
from ._regression import Prior, Regression, exact_regression, visibility
from .equilibrium import Equilibrium, _game


@dataclass(frozen=True, eq=False)
class Identification:
    """What an agent has worked out. For many agents, the first three have a row for each.

    Attributes:
        E_i: Its own error, length n.
        E_bar: The population's mean error, length n.
        z_A: The actual mean state at the last time observed (Proposition 4.4).
        covariance: That of the error in ``(E_i, E_bar)``, shape (2n, 2n); zero for exact data.
        z_A_covariance: That of the error in ``z_A``, shape (n, n).
        condition: The factor by which a relative error in the data can grow in the answer.
    """

    E_i: Array
    E_bar: Array
    z_A: Array
    covariance: Array
    z_A_covariance: Array
    condition: float


def _decode(
    flows: Flows, t0: float, fit: Regression, z0_i: Array, prior: Prior | None, many: bool
) -> Identification:
    """Solve a regression for the errors, and rebuild the mean state from them."""
    n, (gain, spread) = flows.game.n, fit.estimator(prior)
    centre = np.zeros((2 * n, 1)) if prior is None else prior.mean[:, None]
    errors = centre + gain @ (fit.data - fit.design @ centre)
    J, predicted = flows.reconstruction(t0), flows.predictions(z0_i, t0)[0]
    z_A = predicted + J @ errors
    if not fit.noisy:
        if 1e8 < fit.condition < np.inf:
            check.warn(
                f"The errors are barely identifiable (condition number {fit.condition:.0e}), so "
                "few digits of the answer can be trusted. Observe for longer, from nearer time 0."
            )
        misfit = np.abs(fit.data - fit.design @ errors).max()
        round_off = 1e-6 * np.abs(predicted / flows.units[:, None]).max() + 1e-12
        if misfit > 1e-3 * np.abs(fit.data).max() + round_off:
            check.warn(
                "x is not a noise-free path of this game from this z0_i, so the answer may be far "
                "off. If it is noisy, set the game's D or give identify a measurement_covariance."
            )
    found = (part.T if many else part[:, 0] for part in (errors[:n], errors[n:], z_A))
    covariances = (S @ S.T for S in (spread, J @ spread))
    E_i, E_bar, z, full, reduced = (result("The estimate", v) for v in (*found, *covariances))
    return Identification(E_i, E_bar, z, full, reduced, fit.condition)


def _before(eq: Equilibrium, t0: float) -> Flows:
    """The paper's matrices on [0, t0]."""
    T = _game(eq).T
    return eq._flows(0.0, check.revision_time(t0, T))


def _samples(x: ArrayLike, times: int, width: int) -> tuple[Array, bool]:
    """Observations as (times, width, agents), and whether they came with an axis of agents."""
    array = check.real("x", x)
    if width == 1 and check.is_vector(array) and array.size == times:
        array = array.reshape(times, 1)
    if array.ndim not in (2, 3) or (len(array), array.shape[-1]) != (times, width):
        raise ValueError(
            f"x must have shape ({times}, {width}), one row for each time in t, or "
            f"({times}, N, {width}) for N agents, got shape {array.shape}."
        )
    return array.reshape(times, -1, width).mT, array.ndim == 3


@quiet
def residual_matrix(eq: Equilibrium) -> Array:
    r"""The matrix :math:`K_t` of Lemma S1.3, shape (len(eq.t), n, 2n).

    It takes :math:`(E_i,\bar E)` to the part of an agent's velocity that it did not expect.
    """
    _game(eq)
    return eq._read("K", eq._whole.K)


@quiet
def observation_matrix(eq: Equilibrium) -> Array:
    r"""The matrix :math:`H_t=\int_0^t\Psi_x(t,s)K_s\,ds`, shape (len(eq.t), n, 2n)."""
    _game(eq)
    return eq._read("H", eq._whole.H)


def _observation(flows: Flows, t: Array, x: Array, z0_i: Array) -> Array:
    """Y: the prediction z^i solves the agent's own expected dynamics, so it does the integral."""
    w = x - flows.predictions(z0_i, t)
    return w - flows.sampler(t)(flows.Psi_x) @ w[0]


@quiet
def observation(eq: Equilibrium, t: ArrayLike, x: ArrayLike, *, z0_i: ArrayLike) -> Array:
    r"""The observation :math:`Y_t`: where an agent is, less where it expected to be (Section 4.1).

    Without noise it equals :math:`H_t(E_i,\bar E)`. The times `t` start at 0, and `x` and `z0_i`
    are as for `identify`. The result is shaped like `x`.
    """
    game = _game(eq)
    t = check.times("t", t, game.T)
    if t[0] != 0:
        raise ValueError(f"t must start at 0, got {t[0]:g}.")
    x, many = _samples(x, len(t), game.n)
    Y = _observation(eq._whole, t, x, check.rows("z0_i", z0_i, game.n, x.shape[-1]))
    return result("Y", Y.mT if many else Y[..., 0])


@quiet
def gramian(eq: Equilibrium, t0: float, *, kind: str = "integral") -> Array:
    r"""The Gramian :math:`\mathcal W_H(t_0)=\int_0^{t_0}H_t^\top H_t\,dt`, shape (2n, 2n).

    The errors can be recovered exactly if and only if it is nonsingular (Theorem 4.1).
    With ``kind="derivative"`` the result is :math:`\mathcal W_K(t_0)`, from :math:`K_t`.
    """
    flows = _before(eq, t0)
    check.choice("kind", kind, "integral", "derivative")
    S = flows.mesh.stack(flows.H if kind == "integral" else flows.K)
    return result("The Gramian", symmetric(S.T @ S))


@quiet
def invisible_directions(eq: Equilibrium, t0: float) -> Array:
    """An orthonormal basis, shape (2n, k), of the errors that leave no trace on [0, t0].

    It is the null space of the Gramian, so k = 0 in an identifiable game.
    """
    flows = _before(eq, t0)
    return _continuous(flows, flows.H).hidden


def _follow(name: str, path: Callable[[float], ArrayLike], t: Array, n: int) -> Array:
    if not callable(path):
        raise ValueError(
            f"{name} must be a function of time, got {type(path).__name__}. "
            "For samples use lq.identify."
        )
    return np.array([check.vector(f"{name}({s:g})", path(s), n) for s in t])[..., None]


def _continuous(flows: Flows, design: Array, data: Array | None = None) -> Regression:
    """The regression on a whole path, averaged over time."""
    data = np.zeros_like(design[..., :1]) if data is None else data
    return exact_regression(design, data, flows.units, flows.mesh.weights / flows.last)


def _quiet_path(eq: Equilibrium, t0: float, z0_i: ArrayLike) -> tuple[Flows, Array, Array]:
    """The matrices, the quadrature times and the belief, for a decoder that needs D = 0."""
    flows = _before(eq, t0)
    if eq.game.D.any():
        raise ValueError("eq must be a game with D = 0, got one with noise. Use lq.identify.")
    t = np.clip(flows.mesh.nodes + eq.game.T, 0, flows.last)
    return flows, t, check.vector("z0_i", z0_i, eq.game.n)[None]


@quiet
def identify_integral(
    eq: Equilibrium, t0: float, x: Callable[[float], ArrayLike], *, z0_i: ArrayLike
) -> Identification:
    r"""The decoder of Theorem 4.1, :math:`\mathcal W_H^{-1}\int_0^{t_0}H_t^\top Y_t\,dt`.

    It is evaluated as a least-squares problem, since forming the Gramian would square the
    condition number.

    Args:
        x: The agent's state as a function of time on [0, t0], such as ``solve_ivp(...).sol``.
        z0_i: Its belief about the initial mean state.
    """
    flows, t, belief = _quiet_path(eq, t0, z0_i)
    Y = _observation(flows, t, _follow("x", x, t, eq.game.n), belief)
    return _decode(flows, flows.last, _continuous(flows, flows.H, Y), belief, None, many=False)


@quiet
def identify_derivative(
    eq: Equilibrium,
    t0: float,
    x: Callable[[float], ArrayLike],
    velocity: Callable[[float], ArrayLike],
    *,
    z0_i: ArrayLike,
) -> Identification:
    r"""The decoder of Lemma S1.3, :math:`\mathcal W_K^{-1}\int_0^{t_0}K_t^\top\mathcal R_t\,dt`.

    It takes the arguments of `identify_integral`, and the derivative of `x`.
    """
    flows, t, belief = _quiet_path(eq, t0, z0_i)
    game, predicted = eq.game, flows.equilibrium(belief[0])
    state = _follow("x", x, t, game.n)
    u = predicted.u_bar - flows.gain1 @ (state - predicted.z)
    expected = game.A @ state + game.B @ u + game.C @ predicted.z + game.F @ predicted.u_bar
    residual = _follow("velocity", velocity, t, game.n) - expected
    fit = _continuous(flows, flows.last * flows.K, flows.last * residual)  # in units of the state
    return _decode(flows, flows.last, fit, belief, None, many=False)


def _residual_series(eq: Equilibrium, order: int) -> tuple[Array, float]:
    """The coefficients of K as a power series in t / tick, and the tick."""
    game = eq.game
    flows, n, M_B = eq._whole, game.n, (game.B + game.F) @ game.K_B
    A, C, FK, BK = game.A, game.C, game.F @ game.K_B, game.B @ game.K_B
    generators = (loop.L[0] for loop in (flows.L_1, flows.L_z, flows.L_x))
    # This unit of time keeps the terms of comparable size.
    tick = 1 / max(1 / game.T, *(float(np.linalg.norm(L, 2)) for L in generators))
    P1, Phi, p, M_z = [flows.P1[0]], [np.eye(n)], [flows.P0[0]], [np.zeros((n, n))]  # p = P0 Phi
    K = []

    def product(left: list[Array], right: list[Array]) -> Array:
        return np.sum([a @ b for a, b in zip(left, right[::-1], strict=True)], axis=0)

    for k in range(order + 1):
        # The mean costate moves by P1 M_z + M_g for each unit of mean error.
        costate = product(P1, M_z) + p[k] - product(P1, Phi)
        K.append(join(FK @ p[k] - C @ Phi[k], C @ M_z[k] - FK @ costate))
        step, source = tick / (k + 1), (game.Q_I + game.Q) * (k == 0)
        P1.append(step * (product([P @ BK for P in P1], P1) - P1[k] @ A - A.T @ P1[k] - source))
        M_z.append(step * ((A + C) @ M_z[k] - M_B @ costate))
        Phi.append(step * ((A + C) @ Phi[k] - M_B @ p[k]))
        p.append(-step * (A.T @ p[k] + (game.Q_I + game.Q - game.Q @ game.Gamma) @ Phi[k]))
    return np.array(K), tick


@quiet
def analytic_rank(eq: Equilibrium, order: int) -> int:
    r"""The rank of the stack :math:`K_0,\dot K_0,\dots,K_0^{(q)}`, q = `order` (Corollary S1.5).

    Rank 2n proves that the errors are identifiable. The derivatives come from the power series
    of the ODEs at 0, with no differencing. The order is at most 50.
    """
    game, order = _game(eq), check.count("order", order, least=0)
    if order > 50:
        raise ValueError(f"order must be at most 50, got {order}.")
    units = eq._whole.units
    series, tick = _residual_series(eq, order)
    stack = np.concatenate(tick * series / units[:, None])
    return 2 * game.n - visibility(stack, units)[0].shape[1]


@quiet
def reconstruct_mean_state(
    eq: Equilibrium, t0: float, *, z0_i: ArrayLike, E_i: ArrayLike, E_bar: ArrayLike
) -> Array:
    r"""The mean state :math:`z^A_{t_0}=z^i_{t_0}+M^z_{t_0}\bar E-\Phi^1_{t_0}E_i`, of length n.

    This is Proposition 4.4. The decoders apply it for you.
    """
    game, flows = _game(eq), eq._whole
    t0 = check.revision_time(t0, game.T)
    errors = np.append(check.vector("E_i", E_i, game.n), check.vector("E_bar", E_bar, game.n))
    predicted = flows.predictions(check.vector("z0_i", z0_i, game.n)[None], t0)[0, :, 0]
    return result("z_A", predicted + flows.reconstruction(t0) @ errors)
