"""One matplotlib figure, outside pyplot, on which a drawing is made again and again."""

from collections.abc import Callable, Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from PIL import Image

from .._core.errors import ModelError
from .redirect import pyplot_on

#: Image pixels per CSS pixel. A figure takes 100 CSS pixels per inch.
SHARPNESS = 1.3


def _wipe(ax: Axes, fixtures: set[Artist]) -> None:
    """Remove the labels, the limits, and every artist but the `fixtures` of empty axes."""
    for artist in ax.get_children():
        if artist not in fixtures:
            artist.remove()
    ax.containers.clear()
    ax.relim()
    ax.set_prop_cycle(None)
    ax.margins(plt.rcParams["axes.xmargin"], plt.rcParams["axes.ymargin"], tight=False)
    ax.set(xlim=(0, 1), ylim=(0, 1), xlabel="", ylabel="", title="", in_layout=True)
    ax.set_autoscale_on(True)


def _is_drawn_on(figure: Figure) -> bool:
    return any(
        ax.has_data() or ax.get_xlabel() or ax.get_ylabel() or ax.get_title() for ax in figure.axes
    )


def _longest_number(ax: Axes) -> int:
    numbers = ax.yaxis.get_major_formatter().format_ticks(list(ax.get_yticks()))
    return max(map(len, numbers), default=0)


def _appearance(figure: Figure) -> list[Any]:
    """Return the settings that a drawing may change and that `_wipe` does not put back."""
    settings: list[Any] = [len(figure.texts), len(figure.artists), figure.get_facecolor()]
    for ax in figure.axes:
        settings += [ax, ax.axison, ax.get_aspect(), ax.get_box_aspect(), ax.get_facecolor()]
        settings += [ax.get_title("left"), ax.get_title("right"), len(ax.child_axes)]
        settings += [(spine.get_visible(), spine.get_position()) for spine in ax.spines.values()]
        for axis in (ax.xaxis, ax.yaxis):
            settings += [axis.get_scale(), axis.get_visible(), axis.get_tick_params()]
            settings += [axis.major.locator, axis.major.formatter, axis.minor.locator]
            tick = axis.majorTicks[0].label1
            settings += [
                (text.get_color(), text.get_fontsize(), text.get_rotation())
                for text in (axis.label, tick)
            ]
    return settings


def _outline(figure: Figure) -> tuple[Any, ...]:
    """Return what sets the margins of a figure, apart from the length of its tick labels."""
    parts: list[Any] = [len(figure.get_suptitle().splitlines())]
    parts += [len(legend.texts) for legend in figure.legends]
    for ax in figure.axes:
        parts += [ax.legend_ and len(ax.legend_.texts), ax.get_yscale()]
        parts += [len(t.splitlines()) for t in (ax.get_title(), ax.get_xlabel(), ax.get_ylabel())]
    return tuple(parts)


class Canvas:
    """Calls ``draw(ax, **values)`` on empty axes, and returns pictures that all have one size."""

    def __init__(self, draw: Callable[..., Any], panels: int) -> None:
        self.draw, self.panels = draw, panels
        inches = (6.0, 3.9) if panels == 1 else (8.2, min(3.5, 0.3 + 7.5 / panels))
        self.width, self.height = (round(100 * side) for side in inches)
        self.figure = Figure(figsize=inches, dpi=100 * SHARPNESS)
        self.agg = FigureCanvasAgg(self.figure)
        self._inches = inches
        self._axes: Any = None
        self._plain: list[Any] = []
        self._fixtures: set[Artist] = set()
        self._layouts: dict[Any, tuple[list[int], list[Any]]] = {}

    def blank(self) -> Image.Image:
        """Return an empty picture."""
        return Image.new("RGB", (self.width, self.height), "white")

    def paint(self, values: Mapping[str, Any]) -> Image.Image:
        """Return the drawing at these values."""
        axes = self._empty_axes()
        self.figure.sca(self.figure.axes[-1])
        with pyplot_on(self.figure) as strays:
            self.draw(axes, **values)
        if strays and (any(map(_is_drawn_on, strays)) or not _is_drawn_on(self.figure)):
            raise ModelError(
                "draw made a figure of its own. Draw on its first argument: write ax.plot(...), "
                "or pass ax=ax."
            )
        self._lay_out()
        self.agg.draw()
        return Image.fromarray(np.asarray(self.agg.buffer_rgba())).convert("RGB")

    def describe(self) -> str:
        """Return what the latest drawing shows, as far as its labels tell."""
        pairs = [(ax.get_ylabel(), ax.get_xlabel()) for ax in self.figure.axes]
        plots = "; ".join(f"{y} against {x}" for y, x in pairs if x and y).replace("$", "")
        return f"A plot of {plots}" if plots else "A drawing"

    def seams(self) -> list[float]:
        """Return where the latest drawing parts between panels, as fractions of its width."""
        figure = self.figure
        lefts = [ax.get_tightbbox().x0 - 1 for ax in np.ravel(self._axes)[1:] if ax.get_visible()]
        parts = [*figure.axes, *figure.texts, *figure.legends] if lefts else []
        boxes = [box for part in parts if (box := part.get_tightbbox())]
        free = [x for x in lefts if not any(box.containsx(x) for box in boxes)]
        return [round(x / figure.bbox.width, 4) for x in sorted(free)]

    def _empty_axes(self) -> Any:
        """Return empty axes. The old ones are reused unless restyled, as ticks are slow to make."""
        figure = self.figure
        figure.set_layout_engine(ConstrainedLayoutEngine(w_pad=0.08))
        if len(figure.axes) == self.panels and self._plain == _appearance(figure):
            figure.legends.clear()
            for ax in figure.axes:
                _wipe(ax, self._fixtures)
            return self._axes
        # Figure.clear would first reset each old axes, which costs as much as making a new one.
        for ax in figure.axes:
            figure.delaxes(ax)
        figure.clear()
        self._axes = figure.subplots(1, self.panels)
        for ax in figure.axes:
            ax.spines[["top", "right"]].set_visible(False)
        self._plain = _appearance(figure)
        self._fixtures = {artist for ax in figure.axes for artist in ax.get_children()}
        return self._axes

    def _lay_out(self) -> None:
        """Place the axes as before unless the labels need more room: a layout costs two draws."""
        figure = self.figure
        figure.set_size_inches(self._inches)
        parts = _outline(figure)
        digits = [_longest_number(ax) for ax in figure.axes]
        room, positions = self._layouts.get(parts, ([], []))
        if positions and all(needed <= had for needed, had in zip(digits, room, strict=True)):
            for ax, position in zip(figure.axes, positions, strict=True):
                ax.set_position(position)
        elif engine := figure.get_layout_engine():
            engine.execute(figure)
            positions = [ax.get_position(original=True) for ax in figure.axes]
            self._layouts[parts] = digits, positions
        figure.set_layout_engine("none")
