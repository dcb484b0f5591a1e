"""Everyone re-plans from the true mean state (paper, Sections 4.4 to 4.6)."""

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._arrays import Array, quiet, result
from ._cost import Quadratic
from ._flows import Channel, Flows, MeanField
from .equilibrium import Equilibrium, _from_start, _game
from .model import Agent, Agents, Population
from .propagation import DeviationMaps, _expand, _maps, _sample_maps, cost_expansion
from .trajectory import Trajectory, _Play, _play, _sample


def _after(eq: Equilibrium, t0: float) -> Flows:
    """The paper's matrices on [t0, T]."""
    T = _game(eq).T
    return eq._flows(check.revision_time(t0, T), T)


def _restart(before: _Play, flows: Flows) -> _Play:
    """Continue a play with correct information, from where it stands when `flows` begins."""
    z, distance, spread = before.state(flows.first)
    return _play(flows, flows.equilibrium(z), None, distance, result("The covariance", spread))


@quiet
def revised(
    eq: Equilibrium, crowd: Population, agent: Agent | Agents | None = None, *, t0: float
) -> Trajectory:
    r"""The play after everyone learns :math:`z^A_{t_0}`: superscript r, on [t0, T] (Section 4.4).

    The equilibrium restarts from the states that the erroneous play has reached. With noise this
    is the oracle o of Section 5.3. With no `agent`, the result describes one drawn from the
    population, and its ``covariance`` is the :math:`\Sigma^r` of Theorem 4.5.
    """
    flows = _after(eq, t0)
    play = _restart(_from_start(eq, crowd, agent, errors=True), flows)
    return _sample(play, eq._from(flows.first))


def _revised_maps(eq: Equilibrium, flows: Flows) -> tuple[Array, ...]:
    whole = eq._whole
    z = flows.Psi_1 @ whole.at(flows.first, whole.public.z)
    x = flows.Psi_x @ whole.at(flows.first, whole.private.x)
    own = Channel(np.zeros_like(x), np.zeros_like(flows.gain1), x)
    return _maps(flows, own, MeanField(z, -flows.gain0 @ z, (flows.P0 - flows.P1) @ z))


@quiet
def revised_maps(eq: Equilibrium, t0: float) -> DeviationMaps:
    r"""The maps from :math:`(E_i,\bar E)` to "revised less benchmark" on [t0, T] (Theorem 4.5).

    .. math::
        \delta z^r &= \Psi_1(t,t_0)M^z_{t_0}\bar E, \\
        \delta x^r &= \delta z^r + \Psi_x(t,t_0)M^{x,1}_{t_0}(E_i-\bar E).
    """
    flows = _after(eq, t0)
    return _sample_maps(flows, _revised_maps(eq, flows), eq._from(flows.first))


@quiet
def revised_cost_expansion(
    eq: Equilibrium, crowd: Population, agent: Agent, *, t0: float
) -> Quadratic:
    r"""The coefficients :math:`\ell^r,\mathcal H^r` of :math:`J^r-J^c` on [t0, T] (Section S1.2).

    Only ``crowd.z0`` and ``agent.x0`` count.
    """
    flows = _after(eq, t0)
    check.instance("agent", agent, Agent)
    correct = _restart(_from_start(eq, crowd, agent, errors=False), flows)
    return _expand(correct, _revised_maps(eq, flows), flows.first)


def cost_gap(eq: Equilibrium, crowd: Population, agent: Agent, *, t0: float) -> Quadratic:
    r"""The gain from revising, :math:`J^A-J^r` on [t0, T], as a function of the errors.

    Its coefficients are :math:`\ell^A-\ell^r` and :math:`\mathcal H^A-\mathcal H^r`
    (Theorem 4.6). Call the result with ``(E_i, E_bar)``.
    """
    r = revised_cost_expansion(eq, crowd, agent, t0=t0)
    A = cost_expansion(eq, crowd, agent, start=t0)
    return Quadratic(result("ell", A.ell - r.ell), result("H", A.H - r.H))


@quiet
def centred_gain(eq: Equilibrium, E_i: ArrayLike, *, t0: float) -> float:
    r"""The gain from revising when :math:`\bar E=0`, which is never negative (Corollary 4.7).

    .. math:: \frac12\int_{t_0}^T \|K_BM^g_tE_i\|_R^2\,dt.
    """
    flows, whole = _after(eq, t0), eq._whole
    belief = whole.at(flows.first, whole.Psi_1) @ check.vector("E_i", E_i, eq.game.n)
    u = flows.private.K_g @ belief
    return float(result("The gain", flows.mesh.integrate(np.sum(u @ eq.game.R * u, axis=1)) / 2))
