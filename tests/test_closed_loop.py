import numpy as np
import pytest

import lqmfg_lib as lq
from tests.games import CROWD, GAME, NOISY, close, close_relative, covariance_is, mean_is


@pytest.fixture(scope="module")
def story(paper):
    return lq.solve(paper.game.replace(D=0.05)), lq.examples.paper_population()


@pytest.mark.parametrize("prior", [{}, {"prior_mean": 0.2, "prior_covariance": 0.5}])
def test_against_agents_who_each_decode_their_own_path(prior):
    eq, signals = lq.solve(NOISY, steps=60), []

    def decode(t, x, z0_i):
        signals.append(lq.identify(eq, t, x, z0_i=z0_i, **prior))
        return signals[0].z_A

    run = lq.simulate(eq, CROWD, 40_000, seed=0, t0=0.75, zeta_hat=decode, coupled=False)
    exact = lq.estimated_revision(eq, CROWD, t0=0.75, samples=31, **prior)
    e = np.tile(signals[0].z_A - exact.path.z[0], 2)
    mean_is(e, exact.e_bar)
    covariance_is(e, e, exact.Sigma_e)
    covariance_is(run.x[30], e, exact.Sigma_xe)
    covariance_is(run.x_end, run.x_end, exact.path.covariance[-1])
    mean_is(run.cost(0.75), exact.path.cost())
    close_relative(exact.covariance, signals[0].covariance)
    close_relative(exact.z_A_covariance, signals[0].z_A_covariance)


def test_continuous_observation_is_the_limit_of_sampling(noisy):
    dense, limit = (lq.estimated_revision(noisy, CROWD, t0=0.7, samples=k) for k in (2000, None))
    close_relative(dense.Sigma_xe, limit.Sigma_xe, 1e-5)
    close_relative(dense.gain, limit.gain, 1e-5)


def test_without_noise_the_estimate_is_the_oracle(eq):
    gain = lq.erroneous(eq, CROWD).cost(0.7) - lq.revised(eq, CROWD, t0=0.7).cost()
    close(lq.estimated_revision(eq, CROWD, t0=0.7).gain, gain)


def test_standard_deviations_in_the_papers_game(story):
    found = {t0: lq.estimated_revision(*story, t0=t0) for t0 in (0.25, 0.5, 1)}
    close(np.sqrt(np.diag(found[0.5].covariance)), np.repeat([0.5698, 8.000], 2), 1e-5)
    spreads = [np.sqrt(r.z_A_covariance[0, 0]) for r in found.values()]
    close(spreads, [0.8122, 0.2072, 0.0507], 5e-5)


def test_gains_in_the_papers_game_against_an_independent_simulation(story):
    simulated = {0.125: "-0.11", 0.25: "0.022", 0.375: "0.03", 0.5: "0.029", 1: "0.02"}
    assert {t: f"{lq.estimated_revision(*story, t0=t).gain:.2g}" for t in simulated} == simulated


def test_the_best_time_beats_a_scan(story, noisy):
    for eq, crowd in (story, (noisy, CROWD.replace(E_bar=[0.2, -0.4, -0.3]))):
        best = lq.best_revision(eq, crowd)
        scan = [*np.linspace(0.05, 0.99, 15) * eq.game.T, best.t0 * 0.999, best.t0 * 1.0005]
        assert best.gain > max(lq.estimated_revision(eq, crowd, t0=t0).gain for t0 in scan)


def test_no_best_time_where_nothing_is_seen():
    with pytest.raises(lq.NotIdentifiableError):
        lq.best_revision(lq.solve(GAME.replace(C=0, F=0, D=0.1)), CROWD)


def test_nothing_is_left_to_gain_late_in_a_long_game():
    eq = lq.solve(lq.Game(A=-1, B=1, C=0.5, Q=4, Gamma=0.5, T=200))
    crowd = lq.Population(z0=0.5, E_bar=0.5, Sigma_E=0.04)
    close(lq.estimated_revision(eq, crowd, t0=120, samples=9, prior_covariance=1).gain, 0)


def test_the_best_time_of_a_fast_game(story):
    eq, crowd = lq.solve(story[0].game.replace(R=1e-8, D=0.01)), story[1]
    assert lq.best_revision(eq, crowd).gain >= lq.estimated_revision(eq, crowd, t0=1e-5).gain > 0
