"""The one kind of result that the benchmark, erroneous, revised and signal-based plays share."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from . import _checks as check
from ._arrays import Array, join, quiet, result, symmetric
from ._cost import cost_factor
from ._flows import Channel, Flows, MeanField


@dataclass(frozen=True, eq=False)
class _Play:
    """An agent in a crowd, at the nodes of `flows`.

    Its distance from `centre` is linear in w = (initial distance, own error less the mean one).
    `w` is the mean of that vector, in one column for each agent, and `spread` its covariance.
    `centre` is the crowd's mean field, unless the agent plays a best response of its own.
    """

    flows: Flows
    crowd: MeanField
    centre: MeanField
    channel: Channel | None
    w: Array
    spread: Array

    @cached_property
    def maps(self) -> tuple[Array, Array, Array]:
        """The agent's x, u and g, as matrices that act on (1, w)."""
        flows = self.flows
        x, g, K_g = flows.Psi_x, np.zeros_like(flows.Psi_x), np.zeros_like(flows.gain1)
        if self.channel is not None:
            g, K_g, x = map(join, (g, K_g, x), self.channel)
        centre = self.centre
        return join(centre.z, x), join(centre.u_bar, -flows.gain1 @ x - K_g), join(centre.g, g)

    @cached_property
    def columns(self) -> Array:
        """(1, w)."""
        return np.concatenate([np.ones((1, *self.w.shape[1:])), self.w])

    def covariance(self, t: Array) -> Array:
        """The covariance of the agent's state at times t."""
        x = self.flows.sampler(t)(self.maps[0][..., 1:])
        return symmetric(x @ self.spread @ x.mT) + self.flows.noise_covariance(self.flows.L_x, t)

    def state(self, t: float) -> tuple[Array, Array, Array]:
        """The mean field, and the mean and covariance of the distance from it, at one time."""
        z = self.flows.at(t, self.crowd.z)[:, 0]
        distance = self.flows.at(t, self.maps[0][..., 1:]) @ self.w
        return z, distance, self.covariance(np.array([t]))[0]

    def cost(self, start: float) -> Array:
        """The expected cost on [start, T]."""
        flows, (x, u, _) = self.flows, self.maps
        S = cost_factor(flows, start, x, u, join(self.crowd.z, np.zeros_like(x[..., 1:])))
        twice = np.sum((S @ self.columns) ** 2, axis=0) + np.sum(S[:, 1:] @ self.spread * S[:, 1:])
        D = flows.game.D
        if D.any():
            # Noise is fought with the optimal gain in every play, so P1 is its exact price.
            gathered = flows.noise_covariance(flows.L_x, np.array([start]))[0]
            twice = twice + np.sum(flows.at(start, flows.P1) * gathered)
            mesh = flows.mesh.after(start - flows.game.T)
            P1 = flows.mesh.sampler(mesh.nodes)(flows.P1)
            twice = twice + np.sum(mesh.integrate(P1) * (D @ D.T))
        return twice / 2


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory:
    """An agent's path and the crowd around it. Arrays have time first.

    Whatever is random is averaged: with noise, ``x`` and ``u`` are the agent's mean path given
    its ``x0`` and ``E``. If no agent was named, it is one drawn from the population, so
    ``covariance`` is the spread of the crowd and ``cost`` the population's average.

    Attributes:
        t: The times, shape (k,).
        x: The agent's state, shape (k, n), or (k, N, n) for `Agents`.
        u: Its control, shape (k, d), or (k, N, d).
        g: The offset of its feedback ``u = -K_B (P1 x + g)``, shaped like ``x``.
        z: The mean field that the agent actually meets, shape (k, n).
        u_bar: The crowd's mean control, shape (k, d).
    """

    t: Array
    x: Array
    u: Array
    g: Array
    z: Array
    u_bar: Array
    _play: _Play = field(repr=False)

    @cached_property
    @quiet
    def covariance(self) -> Array:
        """The covariance of the agent's state, shape (k, n, n)."""
        return result("The covariance", self._play.covariance(self.t))

    @quiet
    def cost(self, start: float | None = None) -> float | Array:
        """The exact expected cost on [start, T]; one for each agent, for `Agents`.

        By default it starts where the play does: at 0, or at ``t0`` for a continuation.
        """
        flows = self._play.flows
        cost = result("The cost", self._play.cost(check.start_time(start, flows.first, flows.last)))
        return cost if cost.ndim else float(cost)

    def __repr__(self) -> str:
        return f"<Trajectory on [{self.t[0]:g}, {self.t[-1]:g}], x of shape {self.x.shape}>"


def _play(
    flows: Flows, crowd: MeanField, channel: Channel | None, w: Array, spread: Array
) -> _Play:
    """An agent who plays as the crowd does, but for its own error."""
    n = flows.game.n
    if not (w[n:].any() or spread[n:].any()):  # an unused channel must not overflow into x
        channel, w, spread = None, w[:n], spread[:n, :n]
    return _Play(flows, crowd, crowd, channel, w, spread)


def _sample(play: _Play, t: Array) -> Trajectory:
    """Read a play off at times t."""
    game, agents = play.flows.game, play.w[0].size
    check.memory(
        f"agent, with N = {agents} at {len(t)} times,",
        len(t) * (agents + len(play.w)) * (2 * game.n + game.d),
        "Use fewer steps, or pass the agents in batches.",
    )
    sample = play.flows.sampler(t)
    z, u_bar = result("z", sample(play.crowd.z)[..., 0]), sample(play.crowd.u_bar)[..., 0]
    x, u, g = (
        result(name, np.moveaxis(sample(values) @ play.columns, 1, -1))
        for name, values in zip("xug", play.maps, strict=True)
    )
    return Trajectory(result("t", t), x, u, g, z, result("u_bar", u_bar), play)
