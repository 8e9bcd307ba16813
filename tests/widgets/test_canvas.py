"""A drawing owes nothing to the one before it, although the axes may be the same."""

from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pytest

from allee import ModelError
from allee._widgets.canvas import Canvas

EXTRAS = {
    "more data": lambda ax: (ax.plot([0, 9], [9, 0]), ax.bar([1], [7]), ax.scatter([3], [8])),
    "limits": lambda ax: ax.set(xlim=(5, 2), ylim=(0, 9)),
    "a log scale": lambda ax: ax.set_yscale("log"),
    "margins": lambda ax: ax.margins(0),
    "a grid": lambda ax: ax.grid(True),
    "ticks": lambda ax: ax.set_xticks([0, 1], ["low", "high"], rotation=30),
    "categories": lambda ax: ax.bar(["a", "b"], [1, 2]),
    "an aspect": lambda ax: ax.set_aspect(2),
    "titles": lambda ax: (
        ax.set_title("a"),
        ax.set_title("b", loc="left"),
        ax.figure.suptitle("c"),
    ),
    "a title": lambda ax: ax.set(title="a", xlabel="b"),
    "legends": lambda ax: (ax.legend(), ax.figure.legend(loc="outside lower center")),
    "notes": lambda ax: (ax.annotate("a", (0, 1)), ax.axhline(2), ax.axvspan(0, 1)),
    "a twin": lambda ax: ax.twinx().plot([1, 0]),
    "an inset": lambda ax: ax.inset_axes((0.5, 0.5, 0.3, 0.3)),
    "a colour bar": lambda ax: ax.figure.colorbar(ax.pcolormesh(np.eye(2))),
    "no axes": lambda ax: ax.axis("off"),
    "a coloured label": lambda ax: ax.set_ylabel("a", color="red"),
}


def line(ax, extra=None):
    ax.plot([0, 1], [1, 3], label="line")
    ax.set_ylabel("y")
    if extra:
        EXTRAS[extra](ax)


@pytest.mark.parametrize("extra", EXTRAS)
def test_nothing_is_left_of_the_drawing_before(extra):
    canvas = Canvas(line, 1)
    first, other, again = (canvas.paint({"extra": choice}) for choice in (None, extra, None))
    assert first.size == other.size
    assert first.tobytes() != other.tobytes()
    assert first.tobytes() == again.tobytes()


def test_longer_numbers_get_more_room():
    canvas = Canvas(lambda ax, top: ax.set(ylim=(0, top), ylabel="y"), 1)
    for top in (5, 500_000):
        canvas.paint({"top": top})
        assert canvas.figure.axes[0].yaxis.label.get_window_extent().x0 >= 0


def test_pyplot_draws_on_the_widget_and_not_on_an_open_figure():
    def with_pyplot(ax):
        plt.plot([0, 1], [1, 3])
        plt.ylabel("y")
        plt.show()

    earlier = plt.figure()
    assert Canvas(with_pyplot, 1).paint({}).tobytes() == Canvas(line, 1).paint({}).tobytes()
    assert plt.gcf() is earlier and earlier.axes == []


@pytest.mark.parametrize("lost", [lambda: plt.plot([1, 2]), lambda: plt.xlabel("time")])
def test_what_is_drawn_on_a_second_figure_is_not_dropped_in_silence(lost):
    with pytest.raises(ModelError, match="figure of its own"):
        Canvas(lambda ax: (line(ax), plt.figure(), lost()), 1).paint({})
    assert plt.get_fignums() == []


def test_a_figure_that_another_thread_makes_meanwhile_is_left_alone():
    def while_a_cell_runs(ax):
        with ThreadPoolExecutor(1) as cell:
            cell.submit(plt.plot, [5, 6]).result()
        plt.plot([0, 1], [1, 3])

    canvas = Canvas(while_a_cell_runs, 1)
    canvas.paint({})
    assert [list(one.get_ydata()) for one in plt.gca().lines] == [[5, 6]]
    assert [list(one.get_ydata()) for one in canvas.figure.axes[0].lines] == [[1, 3]]


@pytest.mark.parametrize("panels", [1, 2, 3])
def test_the_seams_run_through_blank_paper_between_the_panels(panels):
    def draw(axes):
        for power, ax in enumerate(np.ravel(axes)):
            ax.plot([0, 1], [0, 100**power])
            ax.set(xlabel="time", ylabel="density", title="A title")

    canvas = Canvas(draw, panels)
    picture, seams = np.asarray(canvas.paint({})), canvas.seams()
    boxes = [ax.get_position() for ax in canvas.figure.axes]
    for seam, left, right in zip(seams, boxes[:-1], boxes[1:], strict=True):
        assert left.x1 < seam < right.x0
        assert (picture[:, int(seam * picture.shape[1])] == 255).all()


def test_no_seam_runs_through_a_shared_title():
    canvas = Canvas(lambda axes: axes[0].figure.suptitle("One title over both panels"), 2)
    canvas.paint({})
    assert canvas.seams() == []
