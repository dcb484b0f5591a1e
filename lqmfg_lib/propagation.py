"""How initial errors spread through the game (paper, Sections 3.1, 3.2, 3.4 and S1.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._arrays import Array, join, quiet, result
from ._cost import Quadratic, expansion
from ._flows import Channel, Flows, MeanField
from .equilibrium import Equilibrium, _from_start, _game, benchmark
from .model import Agent, Agents, Population
from .trajectory import Trajectory, _Play, _sample


def prediction(eq: Equilibrium, z0_i: ArrayLike) -> Trajectory:
    r"""What an agent expects, if it believes the initial mean state to be `z0_i` (Section 3.1).

    The result's ``z``, ``u_bar`` and ``g`` are the paper's :math:`z^i`, :math:`\bar u^i` and
    :math:`g^i`. Its ``x`` and ``u`` are those of an average member of the imagined crowd.
    """
    return benchmark(eq, Population(z0=check.vector("z0_i", z0_i, _game(eq).n)))


@quiet
def erroneous(
    eq: Equilibrium, crowd: Population, agent: Agent | Agents | None = None
) -> Trajectory:
    r"""The play in which each agent acts on its own belief: superscript A, on [0, T].

    By Theorem 3.4,

    .. math::
        z^A &= z^c + M^z\bar E, \\
        x^A &= x^c + M^{x,1}E_i + M^{x,2}\bar E.

    With no `agent`, the result describes one drawn from the population, and its ``covariance``
    is the :math:`\Sigma^A` of Proposition 3.5.
    """
    return _sample(_from_start(eq, crowd, agent, errors=True), eq.t)


@dataclass(frozen=True, eq=False)
class DeviationMaps:
    """Matrices that take (own error, mean error) to deviations. Arrays have time first.

    Attributes:
        t: The times.
        X: To the agent's state.
        U: To its control.
        G: To its feedback offset.
        Z: To the actual mean field.
        U_bar: To the actual mean control.
    """

    t: Array
    X: Array
    U: Array
    G: Array
    Z: Array
    U_bar: Array


def _maps(flows: Flows, own: Channel, mean: MeanField) -> tuple[Array, ...]:
    """X, U, G, Z and U_bar at the nodes: the crowd's shift, plus the agent's distance from it."""
    u = -flows.gain1 @ own.x - own.K_g
    return (
        join(own.x, mean.z - own.x),
        join(u, mean.u_bar - u),
        join(own.g, mean.g - own.g),
        join(np.zeros_like(own.x), mean.z),
        join(np.zeros_like(u), mean.u_bar),
    )


def _sample_maps(flows: Flows, maps: tuple[Array, ...], t: Array) -> DeviationMaps:
    size = len(t) * sum(m[0].size for m in maps)
    check.memory(f"eq, with {len(t)} times,", size, "Use fewer steps.")
    sample = flows.sampler(t)
    return DeviationMaps(result("t", t), *(result("A deviation map", sample(m)) for m in maps))


def _expand(around: _Play, maps: tuple[Array, ...], start: float) -> Quadratic:
    """The change in a play's cost when `maps` move it."""
    x, u = (values @ around.columns[:, None] for values in around.maps[:2])
    X, U, _, Z, _ = maps
    return expansion(around.flows, start, join(x, X), join(u, U), join(around.crowd.z, Z))


@quiet
def deviation_maps(eq: Equilibrium) -> DeviationMaps:
    r"""The maps from :math:`\theta_i=(E_i,\bar E)` to "erroneous less benchmark" (Theorem 3.4).

    Each has 2n columns.
    """
    _game(eq)
    flows = eq._whole
    return _sample_maps(flows, _maps(flows, flows.private, flows.public), eq.t)


@quiet
def cost_expansion(
    eq: Equilibrium, crowd: Population, agent: Agent, start: float | None = None
) -> Quadratic:
    r"""The coefficients in :math:`J^A-J^c=\ell^\top\theta+\theta^\top\mathcal H\theta/2`.

    This is Lemma S1.1, with :math:`\theta=(E_i,\bar E)`; ``H[:n, :n]`` is the
    :math:`\mathcal H_{11}` of Corollary S1.2. Only ``crowd.z0`` and ``agent.x0`` count. The
    costs are taken on [start, T].
    """
    check.instance("agent", agent, Agent)
    play = _from_start(eq, crowd, agent, errors=False)
    flows = play.flows
    start = check.start_time(start, 0.0, flows.last)
    return _expand(play, _maps(flows, flows.private, flows.public), start)
