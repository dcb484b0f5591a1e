import numpy as np
import pytest
from scipy.integrate import solve_bvp

import lqmfg_lib as lq
from tests.direct import along
from tests.games import (
    AGENT,
    CROWD,
    GAME,
    NOISY,
    SIGNAL_BAR,
    SIGNAL_I,
    T0,
    close,
    covariance_is,
    mean_is,
    same_play,
)

ERRORS = np.append(SIGNAL_I, SIGNAL_BAR)


@pytest.fixture(scope="module")
def oracle(direct, actual):
    return direct.signal_based(actual, T0, np.zeros(6), np.zeros(6))


@pytest.fixture(scope="module")
def signalled(direct, actual):
    return direct.signal_based(actual, T0, SIGNAL_I, SIGNAL_BAR)


def test_the_signal_based_play_against_direct_integration(eq, direct, signalled):
    path = lq.signal_based(eq, CROWD, AGENT, t0=T0, e_i=SIGNAL_I, e_bar=SIGNAL_BAR)
    same_play(path, signalled)
    close(path.cost(), direct.cost(signalled, T0))


def test_the_two_layers_against_a_boundary_value_problem(eq, direct):
    m, (zeta_bar, zeta_hat) = GAME, np.split(SIGNAL_I, 2)

    def slope(t, y):
        z, g, P = y[:3], y[3:], direct.P1(t)
        coupling = P @ m.C - m.Q @ m.Gamma - P @ m.F @ direct.K @ P
        dg = -(m.A.T - P @ direct.M) @ g - coupling @ z + m.Q_I @ m.s + m.Q @ m.eta
        return np.append(direct.L_z(t) @ z - direct.M @ g, dg)

    def ends(a, b):
        final = m.Q_I_bar @ m.s_bar + m.Q_bar @ (m.Gamma_bar @ b[:3] + m.eta_bar)
        return np.append(a[:3] - zeta_bar, b[3:] + final)

    average = solve_bvp(
        lambda t, y: np.transpose([slope(*point) for point in zip(t, y.T, strict=True)]),
        ends, np.linspace(T0, m.T, 200), np.zeros((6, 200)), tol=1e-8,
    ).sol  # fmt: skip
    found = lq.signal_prediction(eq, t0=T0, zeta_bar=zeta_bar, zeta_hat=zeta_hat)
    close(np.hstack([found.z_bar, found.g_bar]), average(found.t).T)
    expected = direct.two_layers(zeta_bar, zeta_hat, T0)
    for name in ("z", "u_bar", "g"):
        close(getattr(found, name), along(getattr(expected, name), found.t))


def test_signal_errors_propagate_linearly(eq, signalled, oracle):
    maps = lq.signal_maps(eq, T0)
    for name in ("X", "U", "G", "Z", "U_bar"):
        new, old = (along(getattr(play, name.lower()), maps.t) for play in (signalled, oracle))
        close(getattr(maps, name) @ ERRORS, new - old)
    moved = along(signalled.g, maps.t) - along(oracle.g, maps.t)
    close(lq.signal_sensitivity(eq, T0) @ SIGNAL_I, moved)


def test_a_diagonal_signal_has_one_layer(eq, direct):
    zeta = SIGNAL_I[:3]
    found = lq.signal_prediction(eq, t0=T0, zeta_bar=zeta, zeta_hat=zeta)
    layers = direct.two_layers(zeta, zeta, T0)
    for one, other in (
        (found.z, layers.average.z),
        (found.g, layers.average.g),
        (found.g_bar, layers.g),
    ):
        close(one, along(other, found.t))


def test_an_exact_signal_gives_the_oracle(eq, oracle):
    same_play(lq.signal_based(eq, CROWD, AGENT, t0=T0, e_i=0, e_bar=0), oracle)
    same_play(lq.revised(eq, CROWD, AGENT, t0=T0), oracle)


def test_augmented_information(eq, direct, actual):
    z = actual.z(T0)
    g_bar = direct.belief(z + SIGNAL_BAR[3:], T0).g
    g = direct.offset(*direct.crowd(g_bar, z + SIGNAL_I[3:], T0), T0)
    found = lq.signal_based(eq, CROWD, AGENT, t0=T0, e_i=SIGNAL_I, e_bar=SIGNAL_BAR, augmented=True)
    same_play(found, direct.play(g, g_bar, actual.x(T0), z, T0))
    shared, restricted = (
        lq.signal_based(eq, CROWD, t0=T0, Sigma_e=1, augmented=True),
        lq.signal_based(eq, CROWD, t0=T0, Sigma_e=np.diag([0, 0, 0, 1, 1, 1])),
    )
    close(shared.covariance, restricted.covariance)


def test_the_cost_identity(noisy, direct, signalled, oracle):
    loss = lq.signal_cost_expansion(noisy, CROWD, AGENT, t0=T0)
    close(loss(SIGNAL_I, SIGNAL_BAR), direct.cost(signalled, T0) - direct.cost(oracle, T0))


def test_covariance_and_cost_with_cross_terms_against_simulation():
    eq, N, rng = lq.solve(NOISY, steps=60), 40_000, np.random.default_rng(1)
    before = lq.erroneous(eq.at(T0), CROWD)
    z, Sigma = before.z[0], before.covariance[0]
    W, own = 4 * rng.standard_normal((6, 3)), 0.3 * rng.standard_normal((N, 6))

    def component(part):
        return lambda t, x, z0_i: z + (SIGNAL_BAR + (x[-1] - z) @ W.T + own)[:, part]

    run = lq.simulate(
        eq, CROWD, N=N, seed=0, t0=T0, coupled=False,
        zeta_bar=component(slice(3)), zeta_hat=component(slice(3, 6)),
    )  # fmt: skip
    law = {"t0": T0, "e_bar": SIGNAL_BAR, "Sigma_e": W @ Sigma @ W.T + 0.09 * np.eye(6)}
    exact = lq.signal_based(eq, CROWD, Sigma_xe=Sigma @ W.T, **law)
    covariance_is(run.x_end, run.x_end, exact.covariance[-1])
    mean_is(run.cost(T0), exact.cost())
    with pytest.raises(AssertionError):
        covariance_is(run.x_end, run.x_end, lq.signal_based(eq, CROWD, **law).covariance[-1])
