"""`interact` with a kernel, and the frames that it draws for a static page."""

import base64
import io
import itertools
import re

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

from allee import ModelError, interact
from allee._core.progress import STATIC_BUILD
from allee._widgets import frames


@pytest.fixture(autouse=True)
def live(monkeypatch):
    monkeypatch.delenv(STATIC_BUILD, raising=False)


@pytest.fixture
def static(live, monkeypatch):
    monkeypatch.setenv(STATIC_BUILD, "1")


def recorder():
    calls = []

    def draw(ax, a=0.37, **others):
        calls.append({"a": a, **others})
        ax.axis("off")

    return draw, calls


def slope(ax, a=1):
    ax.plot([0, 1], [0, 1 / a])
    ax.set_ylim(0, 1)


def test_a_kernel_draws_once_for_each_move_and_makes_no_frames():
    draw, calls = recorder()
    widget = interact(draw, {"lambda": [2, 3]}, a=(0, 1), colour=["red", "blue"])
    widget.controls["colour"].value = "blue"
    assert calls == [{"a": 0.37, "lambda": 2, "colour": colour} for colour in ("red", "blue")]
    kinds = [ipywidgets.SelectionSlider, ipywidgets.FloatSlider, ipywidgets.Dropdown]
    assert [type(control) for control in widget.controls.values()] == kinds
    assert "text/html" not in widget._repr_mimebundle_()


def test_an_exception_takes_the_pictures_place_until_the_next_good_value():
    widget = interact(slope, a=(0, 2))
    first = widget.picture.value
    widget.controls["a"].value = 0
    assert "ZeroDivisionError" in widget.message.value
    assert widget.picture.layout.visibility == "hidden"
    widget.controls["a"].value = 2
    assert (widget.message.value, widget.picture.layout.visibility) == ("", "visible")
    assert widget.picture.value != first


def test_an_exceptions_message_stays_text():
    def draw(ax):
        raise ValueError("<b>")

    assert "&lt;b&gt;" in interact(draw).message.value


def test_no_figure_is_left_open():
    before = plt.get_fignums()
    widget = interact(lambda ax, a: plt.subplots()[1].plot([0, a]), a=(0, 1))
    assert "pass ax=ax" in widget.message.value
    assert plt.get_fignums() == before


def test_several_panels():
    shapes = []
    interact(lambda axes: shapes.append(axes.shape), panels=2)
    assert shapes == [(2,)]


@pytest.mark.parametrize(
    ("draw", "options", "message"),
    [
        (slope, {"a": (2, 2)}, "low < high"),
        (slope, {"a": []}, "empty"),
        (slope, {"A": (0, 1)}, "Did you mean 'a'"),
        (slope, {"ax": (0, 1)}, "first argument"),
        (slope, {"panels": 0}, "whole number"),
        (lambda ax, b: None, {}, "needs a range or a default"),
        (None, {}, "needs a function"),
    ],
)
def test_bad_input(draw, options, message):
    with pytest.raises(ModelError, match=message):
        interact(draw, **options)


@pytest.mark.parametrize(
    "ranges",
    [
        {"a": (0, 1)},
        {"a": (0, 1), "b": (0, 1e-6)},
        {"a": (0, 1), "b": list(range(100)), "c": ["x", "y"]},
        dict.fromkeys("abcde", (0, 1)),
    ],
)
def test_the_frames_are_a_grid_of_at_most_sixty_that_holds_the_start(static, ranges):
    draw, calls = recorder()
    widget = interact(draw, ranges)
    stops = [sorted({call[name] for call in calls}) for name in ranges]
    assert [tuple(call.values()) for call in calls] == list(itertools.product(*stops))
    assert len(calls) <= 60
    assert min(map(len, stops)) >= 2
    assert {name: control.value for name, control in widget.controls.items()} in calls


def test_a_short_list_is_kept_whole_and_a_slider_keeps_its_ends(static):
    draw, calls = recorder()
    interact(draw, a=(0.25, 4), b=list(range(12)))
    assert {call["b"] for call in calls} == set(range(12))
    assert {0.25, 0.37, 4} <= {call["a"] for call in calls}


def test_too_many_controls_for_a_static_page(static):
    with pytest.raises(ModelError, match="at most five"):
        interact(recorder()[0], dict.fromkeys("abcdef", (0, 1)))


def test_an_exception_stops_the_build(static):
    with pytest.raises(ZeroDivisionError):
        interact(slope, a=[0, 1])


def pictures(widget):
    found = re.findall(r"base64,([\w+/=]+)", widget._repr_mimebundle_()["text/html"])
    return found, [Image.open(io.BytesIO(base64.b64decode(frame))) for frame in found]


def test_noise_is_shrunk_to_fit_the_page(static):
    def noise(ax, seed):
        ax.pcolormesh(np.random.default_rng(seed).random((200, 300)))

    encoded, _ = pictures(interact(noise, seed=list(range(6))))
    assert len(encoded) == 6
    assert sum(map(len, encoded)) <= frames.MOST_BYTES


def test_a_frame_is_the_live_picture(static):
    widget = interact(slope, a=[1, 2])
    widget.controls["a"].value = 2
    frame, drawn = pictures(widget)[1][1], Image.open(io.BytesIO(widget.picture.value))
    assert abs(np.array(frame.convert("RGB"), float) - np.array(drawn)).mean() < 0.2
