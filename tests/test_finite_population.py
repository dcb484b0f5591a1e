import numpy as np

import lqmfg_lib as lq
from tests.direct import along
from tests.games import CROWD, E_BAR, GAME, NOISY, Z0, close, mean_is, sigma_points


def pathwise_residual(eq, **options):
    run = lq.simulate(eq, CROWD, N=7, seed=0, **options)
    formula = lq.finite_population_error(
        eq, CROWD, x0_mean=run.x0.mean(axis=0), E_mean=run.E.mean(axis=0), W_mean=run.W_mean
    )
    return np.abs(run.x_mean - lq.erroneous(eq, CROWD).z - formula).max()


def test_the_pathwise_identity(eq):
    assert pathwise_residual(eq) < 1e-12
    for steps in (400, 4000):  # with noise, all that is left is Euler's first-order error
        assert pathwise_residual(lq.solve(NOISY, steps), scheme="euler") < 1 / steps


def test_the_mean_square_error_against_direct_integration(noisy, direct, actual):
    z = along(actual.z, noisy.t)
    moved = [
        along(direct.crowd(direct.belief(Z0 + E_BAR + p).g, Z0)[0], noisy.t) - z
        for p in sigma_points(CROWD.Sigma_E)
    ]
    spread = along(direct.covariance(direct.L_z, CROWD.Sigma_0), noisy.t)
    expected = np.trace(spread, axis1=1, axis2=2) + np.mean(
        np.sum(np.square(moved), axis=2), axis=0
    )
    close(lq.finite_population_mse(noisy, CROWD, 8), expected / 8)


def test_the_mean_square_error_against_simulation_with_one_long_step():
    eq, rng = lq.solve(NOISY, steps=1), np.random.default_rng(0)
    z = lq.erroneous(eq, CROWD).z
    for N, runs in ((3, 2000), (100_000, 100)):
        errors = [lq.simulate(eq, CROWD, N, rng, keep=0).x_mean - z for _ in range(runs)]
        mean_is(np.sum(np.square(errors), axis=2), lq.finite_population_mse(eq, CROWD, N))


def test_the_sharp_constant_lies_between_grid_points():
    game, crowd = GAME.replace(T=6), CROWD.replace(Sigma_0=0)
    fine = lq.finite_population_mse(lq.solve(game, steps=100_000), crowd, 1)
    assert 0 < fine.argmax() < 100_000
    close(lq.finite_population_constant(lq.solve(game, steps=1), crowd), fine.max())


def test_the_papers_game(paper):
    crowd = lq.examples.paper_population()
    for D, expected in ((0, 0.007624286), (0.05, 0.011115731)):
        eq = lq.solve(paper.game.replace(D=D))
        close(50 * lq.finite_population_mse(eq, crowd, 50)[-1], expected)
        close(lq.finite_population_constant(eq, crowd), 0.06)
