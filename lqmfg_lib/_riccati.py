"""The Riccati equations for P1, and for P0 with G (paper, Section 2.2).

In the time to go, both read ``P' = P right + left P + source - P M P`` with constant
coefficients, so a matrix exponential gives their exact flow. G rides along as an extra column.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from . import _checks as check
from ._arrays import Array, balance, join, result, symmetric
from ._loop import Frame, align
from ._mesh import NODES, Mesh, march, tail, tolerance
from .errors import RiccatiEscapeError
from .model import Game

_ORDERS = np.arange(19)
_TAYLOR = NODES[:, None] ** _ORDERS / special.factorial(_ORDERS)


class Riccati(NamedTuple):
    """Solutions at the nodes of a mesh on the clock ``t - T``.

    That clock keeps its digits near T, where cheap control makes a layer 1e-8 wide. The gains
    are ``K_B`` times P1, P0 and G, formed before rounding can spoil them. The frames are
    aligned with B, for one agent, and with B + F, for the crowd.
    """

    mesh: Mesh
    P1: Array
    P0: Array
    G: Array
    gain1: Array
    gain0: Array
    gain_G: Array
    units: Array
    own: Frame
    shared: Frame


def _state_units(game: Game) -> Array:
    """Powers of two in which the coordinates of the state are of like importance."""
    drift = np.abs(game.A) + np.abs(game.C) + np.eye(game.n) / game.T
    drift += np.abs(game.Gamma - np.diag(np.diag(game.Gamma))) / game.T
    weight = game.Q_I + game.Q + (game.Q_I_bar + game.Q_bar) / game.T
    reach = (np.abs(game.B) + np.abs(game.F)) @ np.abs(game.K_B)
    scale, _ = balance(result("game", np.block([[drift, reach], [weight, drift.T]])))
    return 2 ** np.round(np.log2(scale[: game.n] / scale[game.n :]) / 2)


def _flow(hamiltonian: Array, stiffness: float) -> Array:
    """The change of P at a panel's nodes, given its Hamiltonian centred on P, times its length.

    A short step maps a change X to ``H + F X (I + G X)^-1 E``. Composing that map with itself
    doubles the step, and never forms the growing exponentials that the Hamiltonian holds.
    """
    m = hamiltonian.shape[-1] // 2
    doublings = int(np.ceil(np.log2(max(stiffness, 1))))
    powers, step = [np.broadcast_to(np.eye(2 * m), hamiltonian.shape)], hamiltonian / 2.0**doublings
    for _ in _ORDERS[1:]:
        powers.append(powers[-1] @ step)
    exp = np.tensordot(_TAYLOR, np.array(powers), axes=1).swapaxes(0, 1)
    E = np.linalg.inv(exp[..., :m, :m])
    G, H = E @ exp[..., :m, m:], exp[..., m:, :m] @ E
    F = exp[..., m:, m:] - H @ exp[..., :m, m:]
    for _ in range(doublings):
        try:
            solved = np.linalg.solve(np.eye(m) + G @ H, join(E, G @ F))
        except np.linalg.LinAlgError:  # the panel holds a pole, and will be halved
            return np.full_like(H, np.nan)
        WE, WGF, FH = solved[..., :m], solved[..., m:], F @ H
        E, F, G, H = E @ WE, F @ F - FH @ WGF, G + E @ WGF, H + FH @ WE
    return H


def _smooth(P: Array, stiffness: float) -> bool:
    """Whether polynomials capture every row and column of P, and G in its own units."""
    size, error, relative = np.abs(P).max(axis=1) + 1e-280, tail(P), tolerance(stiffness)
    square = size[..., :-1]
    scale = np.minimum(square.max(axis=1, keepdims=True), square.max(axis=2, keepdims=True))
    allowed = relative * scale + 1e-14 * square.max(axis=(1, 2), keepdims=True)
    G_is_smooth = error[..., -1].max() <= relative * size[..., -1].max()
    return bool(np.isfinite(size).all() and G_is_smooth and (error[..., :-1] <= allowed).all())


def _integrate(
    right: Array, left: Array, source: Array, M: Array, end: Array, T: float
) -> tuple[Array, Array]:
    """March both equations back from T. Returns edges in the time to go, and values."""
    n = M.shape[-1] - 1
    without_G = np.delete(np.arange(2 * n + 2), [n, 2 * n + 1])
    panels: list[Array] = []

    def centred(P: Array) -> tuple[Array, float]:
        MP = M @ P
        slope = P @ (right - MP) + left @ P + source
        hamiltonian = np.concatenate([join(MP - right, M), join(slope, left - P @ M)], axis=1)
        result("P1", hamiltonian[0]), result("P0 or G", hamiltonian[1])
        cores = np.abs(hamiltonian[:, without_G][..., without_G]) + np.eye(2 * n) / T
        return hamiltonian, max(balance(core)[1] for core in cores)

    def attempt(a: float, b: float) -> bool:
        P = panels[-1][:, -1] if panels else end
        hamiltonian, rate = centred(P)
        stiffness = (b - a) * rate
        values = P[:, None] + _flow((b - a) * hamiltonian, stiffness)
        values[0] = symmetric(values[0])
        # A panel this short cannot hold a pole, so what its tail shows is round-off.
        accepted = stiffness < 0.25 or _smooth(values, stiffness)
        if accepted:
            panels.append(values)
        if b < T and b - a < 1e-9 * a:  # panels shrink without end only towards a pole
            raise RiccatiEscapeError(T - b, b)
        return accepted

    edges = march(attempt, np.array([0, T]), min(T, 2 / centred(end)[1]), n)
    return edges, np.concatenate(panels, axis=1)


def solve_riccati(game: Game) -> Riccati:
    """P1, P0 and G on a mesh that resolves them."""
    n, units = game.n, _state_units(game)
    R_root = np.linalg.cholesky(game.R)
    whiten = linalg.solve_triangular(R_root, np.eye(game.d), lower=True)
    own, shared = (align(M @ whiten.T, units) for M in (game.B, game.B + game.F))
    # Each equation has the state in its own frame. Both have the costate in the dual of `own`.
    B, B_plus_F, p_in, p_out = own.B, shared.B, own.out.T, own.into.T
    x_in, x_out = np.array([own.into, shared.into]), np.array([own.out, shared.out])

    def costs(Q_I: Array, Q: Array, Gamma: Array, s: Array, eta: Array) -> tuple[Array, Array]:
        return np.array([Q_I + Q, Q_I + (Q - Q @ Gamma)]), -Q_I @ s - Q @ eta

    running, running_G = costs(game.Q_I, game.Q, game.Gamma, game.s, game.eta)
    final, final_G = costs(game.Q_I_bar, game.Q_bar, game.Gamma_bar, game.s_bar, game.eta_bar)
    right, left, source, M, end = np.zeros((5, 2, n + 1, n + 1))
    right[:, :n, :n] = x_in @ np.array([game.A, game.A + game.C]) @ x_out
    left[:, :n, :n] = p_in @ game.A.T @ p_out
    M[:, :n, :n] = np.array([B, B_plus_F]) @ B.T
    source[:, :n, :n], source[1, :n, n] = p_in @ running @ x_out, p_in @ running_G
    end[:, :n, :n], end[1, :n, n] = p_in @ final @ x_out, p_in @ final_G

    edges, values = _integrate(right, left, source, M, end, game.T)
    P, G = values[:, ::-1, :n, :n] @ x_in[:, None], values[1, ::-1, :n, n:]
    (P1, P0), K_B = p_out @ P, whiten.T @ B.T
    gains = K_B @ P[0], K_B @ P[1], K_B @ G
    own, shared = (frame._replace(B=frame.B @ R_root.T) for frame in (own, shared))
    solution = Riccati(Mesh(-edges[::-1]), symmetric(P1), P0, p_out @ G, *gains, units, own, shared)
    solution.P1[-1], solution.P0[-1], solution.G[-1, :, 0] = *final, final_G
    _warn_if_gain_is_lost(game, solution)
    return solution


def _warn_if_gain_is_lost(game: Game, solution: Riccati) -> None:
    """The gain can be a tiny difference of huge terms, which the last digit of B decides."""
    similarity = solution.units / solution.units[:, None]
    terms = (np.abs(game.B) @ np.abs(game.K_B) @ np.abs(solution.P1) * similarity).max()
    if terms > 1e9 * (np.abs(game.B @ solution.gain1 * similarity).max() + 1 / game.T):
        check.warn(
            "The game is ill conditioned: P1 is huge in a direction that B barely reaches, so "
            "round-off in B changes the feedback. Shorten T, or make that direction a coordinate."
        )
