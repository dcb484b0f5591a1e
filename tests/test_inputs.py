"""Input as people type it, and input that must be refused."""

import copy
import inspect
import warnings

import numpy as np
import pytest

import lqmfg_lib as lq
from tests.games import AGENT, CROWD, GAME, GENERAL, NOISY, close

WHOLE = {
    "A": [[-1, 2], [0, -3]], "B": [[1], [2]], "F": [[0], [1]], "C": [[1, 0], [-1, 1]],
    "Q": [[2, 1], [1, 1]], "R": [[2]], "s": [1, -2], "eta": [0, 1], "T": 1,
}  # fmt: skip


def as_matrix(value):
    with warnings.catch_warnings(action="ignore"):
        return np.matrix(value)


FORMS = [
    lambda v: np.array(v),
    lambda v: np.array(v, dtype=np.float32),
    lambda v: tuple(map(tuple, v)) if np.ndim(v) == 2 else v,
    lambda v: np.reshape(v, (-1, 1)) if np.ndim(v) == 1 else v,
    as_matrix,
]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_result(form):
    def answer(form):
        eq = lq.solve(lq.Game(**{name: form(value) for name, value in WHOLE.items()}), steps=8)
        crowd = lq.Population(z0=form([1, 2]), E_bar=form([0, 1]), Sigma_0=form([[2, 1], [1, 1]]))
        agent = lq.Agent(x0=form([3, 1]), E=form([1, -1]))
        path = lq.signal_based(eq, crowd, agent, t0=0.5, e_i=form([1, 0, 2, 1]), e_bar=1)
        x = lq.erroneous(eq, crowd, agent).x
        found = lq.identify(eq, form(eq.t.tolist()), x.tolist(), z0_i=form([2, 1]))
        return np.concatenate([path.x.ravel(), [path.cost()], found.E_bar])

    assert np.array_equal(answer(form), answer(lambda v: np.array(v, dtype=float)))


def test_scalars_and_flat_arrays():
    game = lq.Game(A=-2, B=[1, 0, 3], F=(0, 1, 0), Q=3, s=0.5, D=[0, 0.1, 0], T=1)
    assert (game.n, game.d, game.r_W) == (3, 1, 1)
    close(game.A, -2 * np.eye(3))
    close(game.B, [[1], [0], [3]])
    close(game.s, [0.5] * 3)
    assert lq.Game(A=1, B=2, T=1).n == 1
    close(lq.Game(A=1, B=2, s=[1, 2], T=1).B, 2 * np.eye(2))
    assert lq.Game(A=1, B=[[1, 2]], T=1).R.shape == (2, 2)
    assert game.replace(B=np.ones((3, 2)), F=0).R.shape == (2, 2)
    path = lq.erroneous(lq.solve(game), lq.Population(z0=2, Sigma_0=3))
    close(path.covariance[0], 3 * np.eye(3))
    close(path.z[0], [2] * 3)


def test_a_scalar_game_takes_flat_samples():
    eq = lq.solve(lq.Game(A=-1, B=1, C=1, Q=1, Gamma=0.5, T=1), steps=10)
    x = lq.erroneous(eq, lq.Population(z0=1, E_bar=0.2), lq.Agents(x0=0, E=[0.1, 0.3])).x
    close(lq.identify(eq, eq.t, x[:, 1, 0], z0_i=1.3).E_bar, [0.2])
    close(lq.identify(eq, eq.t, x, z0_i=[1.1, 1.3]).E_i, [[0.1], [0.3]])


def test_times_that_miss_the_horizon_by_round_off_reach_it():
    eq = lq.solve(GAME.replace(T=1))
    for k in (9, 10, 100_000, 200_000):  # each size has a sum above 1 and one below
        assert eq.at(np.cumsum([1 / k] * k)).t[-1] == 1
    assert eq.at(np.linspace(0, 1 - 1e-9, 100_000)).t[-1] == 1 - 1e-9
    with pytest.raises(ValueError, match="t must lie in"):
        eq.at(np.linspace(0, 1 + 1e-9, 100_000))


def test_a_weight_counts_by_its_symmetric_part():
    with pytest.warns(UserWarning, match="Q is not symmetric") as caught:
        game = lq.Game(A=0, B=1, Q=[[2, 1], [0, 2]], T=1)
    assert caught[0].filename == __file__
    close(game.Q, [[2, 0.5], [0.5, 2]])
    assert np.array_equal(*(lambda Q: (Q, Q.T))(game.replace(Q=[[2, 1 + 1e-15], [1, 2]]).Q))


def test_singular_weights_and_covariances_are_fine():
    v = np.array([0.1, 0.7, -0.3])
    for singular in (np.outer(v, v), np.outer(v, v).astype(np.float32), np.diag([1, 0, -1e-17])):
        eq = lq.solve(GAME.replace(Q=singular, Q_I=0), steps=2)
        run = lq.simulate(eq, CROWD.replace(Sigma_0=singular), N=50, seed=0)
        assert np.linalg.matrix_rank(run.covariance[0], tol=1e-7) == 1


def test_inputs_are_copied_and_immutable():
    A, z0 = np.array(GENERAL["game"]["A"]), np.ones(3)
    game, crowd = GAME.replace(A=A), lq.Population(z0=z0)
    A[:], z0[:] = 0, 0
    close(game.replace(T=2).A, GAME.A)
    close(crowd.z0, np.ones(3))
    with pytest.raises(ValueError, match="read-only"):
        copy.deepcopy(game).A[0] = 1
    with pytest.raises(AttributeError, match="replace"):
        game.T = 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": np.ones((3, 2))}, r"A must have shape \(3, 3\), got shape \(3, 2\)"),
        ({"B": np.ones((2, 3))}, r"B must have shape \(3, 3\), got shape \(2, 3\)"),
        ({"F": 0.5}, r"F must have shape \(3, 2\), got the scalar 0.5"),
        ({"Q": [1, 2, 3]}, r"Q must have shape \(3, 3\), got shape \(3,\).*np.diag"),
        ({"D": [1, 2, 3]}, "D must .* ambiguous"),
        ({"s": [1]}, r"s must be a vector of length 3.*got shape \(1,\)"),
        ({"C": [[1, 2], [3]]}, "C must be a rectangular array"),
        ({"C": []}, "C must hold at least one number"),
        ({"Q": np.diag([1e12, 1, -1])}, "Q must be positive semidefinite.* -1"),
        ({"R": [[1, 1], [1, 1]]}, "R must be positive definite"),
        ({"R": 0}, "R must be positive definite"),
        ({"T": 0}, "T must be positive, got 0"),
        ({"T": [1, 2]}, "T must be a single number"),
        ({"A": 1, "B": np.ones(100_000)}, "B gives n = 100000, and the limit is 200"),
        ({"A": np.broadcast_to(0.0, (10**5, 10**5))}, "A, of shape .* limit is 4 GiB"),
    ],
)
def test_a_bad_game_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        GAME.replace(**change)


T, X = np.linspace(0, 1, 5), np.zeros((5, 3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda eq: lq.solve(GAME, 0), "steps must be a whole number, at least 1, got 0"),
        (lambda eq: lq.solve(GAME, 2.5), "steps must be a whole number"),
        (lambda eq: lq.solve(GAME, 10**9), "steps = 1000000000 .* 4 GiB. Use fewer steps"),
        (lambda eq: lq.simulate(eq, CROWD, N=10**8), "N = 100000000.* 4 GiB. Pass keep=0"),
        (lambda eq: lq.simulate(eq, CROWD), "N must be given"),
        (lambda eq: lq.simulate(eq, CROWD, 4, E=X), r"E must .*\(4, 3\), got shape \(5, 3\)"),
        (lambda eq: lq.simulate(eq, CROWD, 4, t0=1), "both t0 and zeta_hat"),
        (lambda eq: lq.simulate(eq, CROWD, 4, keep=0).cost(), "got keep = 0"),
        (
            lambda eq: lq.simulate(lq.solve(GAME.replace(A=-1e4)), CROWD, 4, scheme="euler"),
            "more steps",
        ),
        (lambda eq: lq.benchmark(eq, lq.Population(z0=[1, 2])), r"crowd.z0 must .*\(3,\).*\(2,\)"),
        (lambda eq: lq.benchmark(eq, CROWD, lq.Agent(x0=[1, 2])), "agent.x0 must .* length 3"),
        (lambda eq: lq.Agent(x0=X), "x0 must be a vector.*lq.Agents"),
        (lambda eq: lq.Population(z0=[1, 2], Sigma_E=-1), "Sigma_E must be positive semidefinite"),
        (lambda eq: lq.revised(eq, CROWD, t0=0), "t0 must lie strictly between 0 and T = 1.5"),
        (lambda eq: lq.gramian(eq, 1.5), "t0 must lie strictly between 0 and T = 1.5, got 1.5"),
        (lambda eq: lq.revised(eq, CROWD, t0=1).cost(0.5), r"start must lie in \[1, 1.5\]"),
        (lambda eq: lq.signal_based(eq, CROWD, t0=1, e_i=[1, 2, 3]), "e_i must .* length 6"),
        (lambda eq: lq.signal_based(eq, CROWD, t0=1, Sigma_xe=np.ones((3, 6))), "Sigma_xe must"),
        (lambda eq: lq.identify(eq, T[::-1], X, z0_i=0), "t must be strictly increasing"),
        (lambda eq: lq.identify(eq, 2 * T, X, z0_i=0), r"t must lie in \[0, 1.5\], got 0 to 2"),
        (lambda eq: lq.identify(eq, T, X.T, z0_i=0), r"x must have shape \(5, 3\).*\(3, 5\)"),
        (lambda eq: lq.identify(eq, T[:2], X[:2], z0_i=0), "at least 3 samples, got 2"),
        (lambda eq: lq.identify(eq, T, X, z0_i=0, prior_mean=0), "needs a prior_covariance"),
        (lambda eq: lq.identify_integral(eq, 1, X, z0_i=0), "x must be a function of time"),
        (lambda eq: lq.observation(eq, T + 0.1, X, z0_i=0), "t must start at 0"),
        (lambda eq: lq.identify(eq, [0, 0.1, 0.1 + 2e-17, 0.5, 1], X, z0_i=0), "distinct times"),
        (lambda eq: lq.revised(eq, CROWD, t0=1e-17), "t0 must be more than round-off"),
        (
            lambda eq: lq.simulate(
                lq.solve(lq.Game(A=[[0, -30], [30, 0]], B=0, T=10)),
                lq.Population(z0=1),
                1,
                scheme="euler",
            ),
            "more steps",
        ),
        (
            lambda eq: lq.deviation_maps(lq.solve(lq.Game(A=0, B=np.ones((1, 200)), T=1), 10**6)),
            "4 GiB. Use fewer steps",
        ),
        (lambda eq: lq.information(eq, 1), "nonsingular, got noise of rank 0"),
    ],
)
def test_a_bad_call_is_refused(eq, call, message):
    with pytest.raises(ValueError, match=message):
        call(eq)


FUNCTIONS = [getattr(lq, name) for name in lq.__all__ if inspect.isfunction(getattr(lq, name))]


@pytest.mark.parametrize(
    "function",
    [*FUNCTIONS, lq.Game, lq.Population, lq.Agent, lq.Agents],
    ids=lambda function: function.__name__,
)
def test_every_argument_of_every_function_refuses_nonsense_by_name(eq, noisy, function):
    path = lq.erroneous(eq, CROWD, AGENT)
    good = {
        "game": NOISY, "eq": noisy if function is lq.information else eq, "crowd": CROWD,
        "agent": AGENT, "environment": path, "t": eq.t, "x": path.x, "t0": 0.7, "N": 3, "order": 1,
        "T": 1, "R": 1, "zeta_hat": 0, "prior_covariance": 1,
    }  # fmt: skip
    if function in (lq.identify_integral, lq.identify_derivative):
        good |= {"x": lambda t: 0, "velocity": lambda t: 0}
    parameters = inspect.signature(function).parameters
    valid = {
        name: good.get(name, 0)
        for name, parameter in parameters.items()
        if name in good or parameter.default is parameter.empty
    }
    for name in parameters:
        for nonsense in (np.nan, -np.inf, 1j, "1", np.ones((7, 7, 7, 7)), {}):
            if function is lq.Agents and np.ndim(nonsense):
                continue  # its shapes depend on the game
            with pytest.raises((ValueError, TypeError), match=rf"\b{name}\b.*\bgot\b"):
                function(**{**valid, name: nonsense})
