"""Seeded random games of several shapes."""

import numpy as np
import pytest

import lqmfg_lib as lq
from tests.direct import Direct, along
from tests.games import close, random_game, same_play, transformed

SHAPES = [(1, 2), (2, 1), (2, 3), (3, 2), (4, 2), (5, 3)]


@pytest.fixture(params=range(12))
def case(request):
    n, d = SHAPES[request.param % len(SHAPES)]
    return random_game(request.param, n, d), np.random.default_rng(100 + request.param)


def test_the_formulas_agree_with_direct_integration(case):
    game, rng = case
    (z0, x0, E_i, E_bar), e = rng.standard_normal((4, game.n)), rng.standard_normal((2, 2 * game.n))
    eq, direct, t0 = lq.solve(game, int(rng.integers(1, 9))), Direct(game), rng.uniform(0.1, 0.9)
    crowd, agent = lq.Population(z0=z0, E_bar=E_bar), lq.Agent(x0=x0, E=E_i)
    before = direct.erroneous(z0, x0, E_i, E_bar)
    after = direct.signal_based(before, t0, *e)
    same_play(lq.erroneous(eq, crowd, agent), before)
    path = lq.signal_based(eq, crowd, agent, t0=t0, e_i=e[0], e_bar=e[1])
    same_play(path, after)
    close(path.cost(), direct.cost(after, t0))
    close(eq.M_z, eq.Phi_1 - eq.Phi_z)
    t = np.linspace(0, 0.9, 12)
    close(lq.identify(eq, t, along(before.x, t), z0_i=z0 + E_i).z_A, before.z(0.9), 1e-8)


def test_results_follow_a_change_of_coordinates(case):
    game, rng = case
    n, game = game.n, game.replace(D=rng.standard_normal((game.n, game.n + 1)))
    S, U = (
        np.linalg.qr(rng.standard_normal((k, k))).Q * rng.uniform(0.3, 3, k) for k in (n, game.d)
    )
    (z0, E_bar), e, Si = rng.standard_normal((2, n)), rng.standard_normal(2 * n), np.linalg.inv(S)
    old, new, SS = lq.solve(game, 5), lq.solve(transformed(game, S, U), 5), np.kron(np.eye(2), S)
    close(new.P0, Si.T @ old.P0 @ Si)
    close(new.M_g, Si.T @ old.M_g @ Si)
    close(new.M_x2, S @ old.M_x2 @ Si)
    close(SS.T @ lq.information(new, 0.5) @ SS, lq.information(old, 0.5))
    a, b = (
        lq.signal_based(
            eq, lq.Population(z0=M @ z0, E_bar=M @ E_bar, Sigma_0=M @ M.T, Sigma_E=M @ M.T),
            t0=0.5, e_bar=MM @ e, Sigma_e=MM @ MM.T,
        )
        for eq, M, MM in ((old, np.eye(n), np.eye(2 * n)), (new, S, SS))
    )  # fmt: skip
    close(b.x, a.x @ S.T)
    close(b.u, a.u @ U.T)
    close(b.covariance, S @ a.covariance @ S.T)
    close(b.cost(), a.cost())
