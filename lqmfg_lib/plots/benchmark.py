"""Pictures for Chapter 1."""

from itertools import product

from matplotlib.figure import Figure

from ..equilibrium import Equilibrium
from ..trajectory import Trajectory
from ._style import FAINT, OTHERS, Panels, legend, panels, plane, play, styled


@styled
def riccati(eq: Equilibrium, *, ax: Panels = None) -> Figure:
    """The leading entries of P1 and P0 against time, in two panels."""
    figure, axes = panels(ax, 1, 2, sharey=True)
    for one, P, name in zip(axes, (eq.P1, eq.P0), ("$P^1$", "$P^0$"), strict=True):
        for style, (i, j) in zip(OTHERS, product(range(min(eq.game.n, 2)), repeat=2), strict=False):
            one.plot(eq.t, P[:, i, j], label=f"({i + 1}, {j + 1})", **style)
        one.set(xlabel="time $t$", ylabel=f"entries of {name}")
    return legend(figure, axes, 4)


@styled
def flow(many: Trajectory, *, ax: Panels = None) -> Figure:
    """The paths of many agents in the plane, around the benchmark's mean state."""
    figure, (one,) = panels(ax, height=4.2)
    one.plot(*plane("x", many.x), color=FAINT, linewidth=0.7, label="agents")
    one.plot(*plane("x", many.x[0]), "o", color=FAINT, markersize=4, label="their starts")
    one.plot(*plane("z", many.z), **play("c", linewidth=3, label="mean state $z^c$"))
    one.set(xlabel="coordinate 1", ylabel="coordinate 2")
    return legend(figure, [one])
