"""The solved game and its correct-information benchmark (paper, Section 2)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from . import _checks as check
from ._arrays import Array, quiet, result
from ._flows import Flows
from ._riccati import Riccati, solve_riccati
from .model import Agent, Agents, Game, Population, _fit_agent, _fit_population
from .trajectory import Trajectory, _Play, _play, _sample

_T = TypeVar("_T")


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    r"""All that depends on the game alone, sampled at the times ``t``. Made by `solve`.

    Each matrix has shape (len(t), n, n) and is sampled when first read. Below,
    :math:`M_B=(B+F)K_B`.

    Attributes:
        game: The game.
        t: The times.
    """

    game: Game
    t: Array
    _riccati: Riccati
    _whole: Flows
    _recent: dict[Any, Any] = field(default_factory=dict)

    def at(self, t: ArrayLike) -> "Equilibrium":
        """The same solution, sampled at other increasing times in [0, T]. Nothing is re-solved."""
        t = check.times("t", t, self.game.T)
        _check_grid(f"t, with {len(t)} times", len(t), self.game)
        return Equilibrium(self.game, result("t", t), self._riccati, self._whole, self._recent)

    @cached_property
    def P1(self) -> Array:
        """The agent's own Riccati matrix, which is symmetric."""
        return self._read("P1", self._whole.P1)

    @cached_property
    def P0(self) -> Array:
        """The mean field's Riccati matrix, which in general is not."""
        return self._read("P0", self._whole.P0)

    @cached_property
    def G(self) -> Array:
        r"""The offset in the mean costate :math:`P^0z+\mathcal G`, shape (len(t), n)."""
        return self._read("G", self._whole.G[..., 0])

    @cached_property
    def Phi_1(self) -> Array:
        """The fundamental matrix of :math:`A+C-M_BP^0`, which carries a prediction."""
        return self._read("Phi_1", self._whole.Psi_1)

    @cached_property
    def Phi_z(self) -> Array:
        """The fundamental matrix of :math:`A+C-M_BP^1`, for a crowd with fixed plans."""
        return self._read("Phi_z", self._whole.Psi_z)

    @cached_property
    def Phi_x(self) -> Array:
        """The fundamental matrix of :math:`A-BK_BP^1`, for one agent."""
        return self._read("Phi_x", self._whole.Psi_x)

    @cached_property
    @quiet
    def M_g(self) -> Array:
        r"""From an agent's error to its feedback offset, :math:`(P^0-P^1)\Phi^1`."""
        return self._read("M_g", self._whole.private.g)

    @cached_property
    @quiet
    def M_z(self) -> Array:
        """From the mean error to the actual mean field (Theorem 3.4)."""
        return self._read("M_z", self._whole.public.z)

    @cached_property
    @quiet
    def M_x1(self) -> Array:
        """From an agent's own error to its state (Theorem 3.4)."""
        return self._read("M_x1", self._whole.private.x)

    @cached_property
    @quiet
    def M_x2(self) -> Array:
        """From the mean error to an agent's state, ``M_z - M_x1`` (Theorem 3.4)."""
        return result("M_x2", self.M_z - self.M_x1)

    def __repr__(self) -> str:
        game = self.game
        return f"<Equilibrium: n = {game.n}, d = {game.d}, T = {game.T:g}, {len(self.t)} times>"

    def _read(self, name: str, values: Array) -> Array:
        sample = self._remember(("grid", self.t.tobytes()), lambda: self._whole.sampler(self.t))
        return result(name, sample(values))

    def _remember(self, key: Any, compute: Callable[[], _T]) -> _T:
        """Keep the last few expensive by-products, so that a loop over agents solves nothing."""
        value = self._recent.pop(key) if key in self._recent else compute()
        self._recent[key] = value
        for old in list(self._recent)[:-8]:
            self._recent.pop(old, None)
        return value

    def _flows(self, first: float, last: float) -> Flows:
        """The paper's matrices on [first, last]."""
        if (first, last) == (0, self.game.T):
            return self._whole
        return self._remember((first, last), lambda: Flows(self.game, self._riccati, first, last))

    def _from(self, t0: float) -> Array:
        """`t0`, then the later times. One that is `t0` but for round-off is not repeated."""
        later = (self.t > t0 + check.instant(self.game.T)) | (self.t == self.game.T)
        return np.append(t0, self.t[later])

    def __getstate__(self) -> dict[str, Any]:
        kept = ("game", "t", "_riccati", "_whole")
        return {name: getattr(self, name) for name in kept} | {"_recent": {}}


def _check_grid(request: str, times: int, game: Game) -> None:
    check.memory(
        f"{request} at n = {game.n},",
        times * (10 * game.n**2 + 100),
        "Use fewer steps: accuracy does not depend on them.",
    )


@quiet
def solve(game: Game, steps: int = 400) -> Equilibrium:
    r"""Solve the Riccati equations and the fundamental matrices (Sections 2.2 and 3.2).

    .. math::
        -\dot P^1 = {}&P^1A + A^\top P^1 + Q_I + Q \\
        &- P^1BK_BP^1, \\
        -\dot P^0 = {}&P^0(A+C) + A^\top P^0 \\
        &+ Q_I + Q - Q\Gamma \\
        &- P^0(B+F)K_BP^0.

    Args:
        game: The game.
        steps: Results are sampled at ``steps + 1`` even times. Accuracy does not depend on it.

    Raises:
        RiccatiEscapeError: If ``P0`` is unbounded on [0, T].
    """
    check.instance("game", game, Game)
    steps = check.count("steps", steps)
    _check_grid(f"steps = {steps}", steps + 1, game)
    riccati = solve_riccati(game)
    t = result("t", np.linspace(0, game.T, steps + 1))
    return Equilibrium(game, t, riccati, Flows(game, riccati, 0.0, game.T))


def _game(eq: Equilibrium) -> Game:
    """The game, once `eq` is known to be a solved one."""
    check.instance("eq", eq, Equilibrium)
    return eq.game


def _from_start(
    eq: Equilibrium, crowd: Population, agent: Agent | Agents | None, errors: bool
) -> _Play:
    """The play from time 0, with the beliefs either as they are or all correct."""
    n, flows = _game(eq).n, eq._whole
    crowd = _fit_population(crowd, n)
    if agent is None:
        w, spread = np.zeros(2 * n), block_diag(crowd.Sigma_0, crowd.Sigma_E)
    else:
        x0, E = _fit_agent(agent, n)
        w, spread = np.hstack([x0 - crowd.z0, E - crowd.E_bar]).T, np.zeros((2 * n, 2 * n))
    mean_field = flows.equilibrium(crowd.z0)
    if not errors:
        return _play(flows, mean_field, None, w[:n], spread[:n, :n])
    return _play(flows, mean_field.shifted(flows.public, crowd.E_bar), flows.private, w, spread)


@quiet
def benchmark(
    eq: Equilibrium, crowd: Population, agent: Agent | Agents | None = None
) -> Trajectory:
    r"""The play in which everyone knows ``z0``: superscript c, on [0, T] (Section 2.2).

    .. math::
        \bar u &= -K_B(P^0z+\mathcal G), \\
        \dot z &= (A+C)z + (B+F)\bar u, \\
        g &= (P^0-P^1)z+\mathcal G.

    The errors in `crowd` and `agent` are ignored. With no `agent`, the result describes one
    drawn from the population.
    """
    return _sample(_from_start(eq, crowd, agent, errors=False), eq.t)
