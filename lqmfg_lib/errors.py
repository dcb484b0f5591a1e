"""The errors that say something about a game, as opposed to how it was typed."""

import numpy as np
from numpy.typing import NDArray


class RiccatiEscapeError(ValueError):
    """``P0`` becomes unbounded inside the horizon, so the paper's standing condition fails.

    Attributes:
        time: The t at which ``P0``, integrated backward from T, becomes unbounded.
        max_horizon: ``T - time``. The same game is solvable for every shorter horizon.
    """

    def __init__(self, time: float, max_horizon: float) -> None:
        super().__init__(time, max_horizon)
        self.time = time
        self.max_horizon = max_horizon

    def __str__(self) -> str:
        return (
            f"P0 becomes unbounded at t = {self.time:.6f}, so this game has no equilibrium of the "
            "paper's feedback form: the crowd's reaction to itself grows without limit. "
            f"Any horizon below {self.max_horizon:.7g} works, such as "
            f"T = {0.9 * self.max_horizon:.2g}; weaker coupling (Gamma, Gamma_bar, C, F) may too."
        )


class NotIdentifiableError(ValueError):
    """The observations cannot tell some values of ``(E_i, E_bar)`` apart.

    Attributes:
        directions: Shape (2n, k). Orthonormal columns that span the changes of
            ``(E_i, E_bar)`` which leave the observations as they are.
    """

    def __init__(self, directions: NDArray[np.float64]) -> None:
        super().__init__(directions)
        self.directions = directions

    def __str__(self) -> str:
        size, hidden = self.directions.shape
        return (
            f"(E_i, E_bar) is not identifiable: {hidden} of its {size} directions leave no trace "
            "in the observations, to working precision. They are the columns of this error's "
            ".directions. An agent sees the crowd only through C and F. If the trace is merely "
            "faint, start early, sample faster than the game moves and observe for longer; "
            "otherwise give identify a prior_covariance."
        )


class ResultOverflowError(OverflowError, ValueError):
    """A result is too large for double precision."""


for _error in (RiccatiEscapeError, NotIdentifiableError, ResultOverflowError):
    _error.__module__ = "lqmfg_lib"
