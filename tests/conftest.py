import pytest

import lqmfg_lib as lq
from tests.direct import Direct
from tests.games import E_BAR, E_I, GAME, NOISY, X0, Z0


@pytest.fixture(scope="session")
def eq():
    return lq.solve(GAME, steps=12)


@pytest.fixture(scope="session")
def noisy():
    return lq.solve(NOISY, steps=12)


@pytest.fixture(scope="session")
def paper():
    return lq.solve(lq.examples.paper_game())


@pytest.fixture(scope="session")
def direct():
    """Mean paths do not depend on D, so this serves both `eq` and `noisy`."""
    return Direct(NOISY)


@pytest.fixture(scope="session")
def correct(direct):
    return direct.erroneous(Z0, X0, 0, 0)


@pytest.fixture(scope="session")
def actual(direct):
    return direct.erroneous(Z0, X0, E_I, E_BAR)
