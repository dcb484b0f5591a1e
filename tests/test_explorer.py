import pytest

import lqmfg_lib as lq
from lqmfg_lib import plots
from lqmfg_lib.explorer import Explorer, Slider


@pytest.fixture
def race():
    figures = []

    def draw(gamma):
        eq = lq.solve(lq.examples.paper_game().replace(Gamma_bar=gamma))
        figures.append(plots.curves(eq.t, {"P0": eq.P0[:, 0, 0]}))
        return figures[-1]

    return Explorer(draw, gamma=Slider("γ", [1, 4, 6]), alt="P0"), figures


def test_a_live_slider_redraws_on_still_axes_and_explains_an_escape(race):
    explorer, figures = race
    slider, picture = explorer.widget().children
    first = picture.value
    slider.index = 1
    assert picture.value != first
    assert len({(f.axes[0].get_ylim(), f.axes[0].get_position().bounds) for f in figures}) == 1
    slider.index = 2
    assert "P0 becomes unbounded at t = 1.239654" in picture.value
    slider.index = 0
    assert picture.value == first


def test_frames_are_drawn_in_advance_only_for_the_site(race, monkeypatch):
    explorer, _ = race
    assert set(explorer._repr_mimebundle_()) == {
        "application/vnd.jupyter.widget-view+json",
        "image/png",
        "text/plain",
    }
    monkeypatch.setenv("LQMFG_STATIC_EXPLORERS", "1")
    page = explorer._repr_mimebundle_()["text/html"]
    assert page.count("data:image/webp") == 3  # two frames, and the first again to begin with
    assert "P0 becomes unbounded" in page


def test_a_fault_in_the_drawing_function_surfaces():
    with pytest.raises(ZeroDivisionError):
        Explorer(lambda k: 1 / k, k=Slider("k", [0, 1]), alt="")
