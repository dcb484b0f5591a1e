import numpy as np
import pytest

import lqmfg_lib as lq
from tests.direct import along
from tests.games import AGENT, CROWD, E_BAR, E_I, GAME, T0, THETA, X0, Z0, close, same_play


def restart(direct, before, t0):
    g = direct.belief(before.z(t0), t0).g
    return direct.play(g, g, before.x(t0), before.z(t0), t0)


@pytest.mark.parametrize("t0", [1e-9, 0.5, T0, GAME.T - 1e-9])
def test_the_revised_play_against_direct_integration(eq, direct, actual, t0):
    path, expected = lq.revised(eq, CROWD, AGENT, t0=t0), restart(direct, actual, t0)
    assert path.t.tolist() == [t0, *eq.t[eq.t > t0]]
    same_play(path, expected)
    close(path.cost(), direct.cost(expected, t0))


def test_a_grid_point_that_is_t0_but_for_round_off_is_not_repeated():
    eq = lq.solve(GAME, steps=15)
    assert eq.t[3] > 0.3
    assert len(lq.revised(eq, CROWD, t0=0.3).t) == 13


def test_deviations_and_covariance_after_revision(eq, direct, actual, correct):
    maps, after = lq.revised_maps(eq, T0), restart(direct, actual, T0)
    for name in ("X", "U", "G", "Z", "U_bar"):
        new, old = (along(getattr(play, name.lower()), maps.t) for play in (after, correct))
        close(getattr(maps, name) @ THETA, new - old)
    Psi = along(direct.transition(direct.L_x, T0, GAME.T), maps.t)
    Sigma = lq.erroneous(eq.at(T0), CROWD).covariance[0]
    close(lq.revised(eq, CROWD, t0=T0).covariance, Psi @ Sigma @ Psi.mT)


def test_the_cost_gap(eq, direct, correct):
    gap = lq.cost_gap(eq, CROWD, AGENT, t0=T0)
    revised = lq.revised_cost_expansion(eq, CROWD, AGENT, t0=T0)
    for E_i, E_bar in ((E_I, E_BAR), (-2 * E_BAR, E_I)):
        before = direct.erroneous(Z0, X0, E_i, E_bar)
        J_r = direct.cost(restart(direct, before, T0), T0)
        close(gap(E_i, E_bar), direct.cost(before, T0) - J_r)
        close(revised(E_i, E_bar), J_r - direct.cost(correct, T0))
    close(gap(E_I, [E_BAR, E_I]), np.array([gap(E_I, E_BAR), gap(E_I, E_I)]))


def test_the_centred_gain(eq, direct):
    before = direct.erroneous(Z0, X0, E_I, 0)
    gain = direct.cost(before, T0) - direct.cost(restart(direct, before, T0), T0)
    assert gain > 1e-4
    close(lq.centred_gain(eq, E_I, t0=T0), gain)


@pytest.mark.parametrize(
    ("E_bar", "gain"), [([0.5, -0.5], 0.026821148), (0, 0.001142827), ([-0.5, 0.5], -0.018090040)]
)
def test_revision_can_help_or_hurt_in_the_papers_game(paper, E_bar, gain):
    crowd, agent = lq.examples.paper_population().replace(E_bar=E_bar), lq.examples.paper_agent()
    J_A = lq.erroneous(paper, crowd, agent).cost(0.5)
    close(J_A - lq.revised(paper, crowd, agent, t0=0.5).cost(), gain)
