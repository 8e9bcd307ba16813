"""`interact`: ipywidgets controls over any matplotlib drawing, and its frames for a static page."""

import base64
import html
import inspect
import io
import math
import os
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from numbers import Real
from typing import Any

import ipywidgets
import numpy as np
from PIL import Image

from .._core.errors import ModelError, suggest
from .._core.progress import STATIC_BUILD
from . import embed
from .canvas import Canvas
from .controls import Interval, merge_ranges, read_range

MOST_FRAMES = 60
#: The positions of a float slider in a static page, if the other controls leave room for them.
SLIDER_FRAMES = 21
#: The characters that one widget's frames may add to a page.
MOST_BYTES = 600_000

Span = Interval | list[Any]


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _labels(values: Sequence[Any]) -> list[str]:
    """Return the shortest texts that tell the values apart."""
    for digits in (4, 7, 17):
        labels = [
            f"{float(v):.{digits}g}" if _is_number(v) else getattr(v, "__name__", str(v))
            for v in values
        ]
        if len(set(labels)) == len(labels):
            return labels
    return [f"{number}: {label}" for number, label in enumerate(labels, start=1)]


def _step(span: Interval) -> float:
    return 10.0 ** math.floor(math.log10((span.high - span.low) / 100))


def _control(name: str, span: Span, default: Any) -> Any:
    """Return the standard control for a range, as near to `default` as it can start."""
    common = {"description": name, "style": {"description_width": "initial"}}
    if isinstance(span, Interval):
        start = span.nearest(float(default)) if _is_number(default) else (span.low + span.high) / 2
        return ipywidgets.FloatSlider(
            start, min=span.low, max=span.high, step=_step(span), readout_format=".6", **common
        )
    numeric = all(map(_is_number, span))
    if numeric and _is_number(default):
        index = min(range(len(span)), key=lambda i: abs(span[i] - default))
    else:
        index = next((i for i, choice in enumerate(span) if np.array_equal(choice, default)), 0)
    kind = ipywidgets.SelectionSlider if numeric else ipywidgets.Dropdown
    return kind(options=list(zip(_labels(span), span, strict=True)), index=index, **common)


def _frame_counts(spans: Sequence[Span]) -> list[int]:
    """Return each control's number of positions. Float sliders are cut first, then long lists."""
    counts = [SLIDER_FRAMES if isinstance(span, Interval) else len(span) for span in spans]
    while math.prod(counts) > MOST_FRAMES:
        index = max(
            range(len(spans)),
            key=lambda i: (isinstance(spans[i], Interval) and counts[i] > 4, counts[i]),
        )
        if counts[index] == 2:
            raise ModelError(
                f"A static page holds {MOST_FRAMES} frames, too few for {len(spans)} controls. "
                "Use at most five."
            )
        counts[index] -= 1
    return counts


def _stops(span: Span, control: Any, count: int) -> tuple[list[Any], int]:
    """Return `count` values spread over a range, and the place of the control's own among them."""
    if isinstance(span, Interval):
        start, digits = control.value, 1 - round(math.log10(_step(span)))
        inner = np.linspace(span.low, span.high, count)[1:-1].round(digits - 1).tolist()
        stops = [span.low, *inner, span.high]
    else:
        start, stops = control.index, np.linspace(0, len(span) - 1, count).round().tolist()
    # The control's value replaces the nearest position, but not an end if there are others.
    free = range(count) if start in stops or count <= 2 else range(1, count - 1)
    place = min(free, key=lambda i: abs(stops[i] - start))
    stops[place] = start
    return (stops if isinstance(span, Interval) else [span[int(i)] for i in stops]), place


def _encode(picture: Image.Image, kind: str, **options: Any) -> bytes:
    file = io.BytesIO()
    picture.save(file, kind, **options)
    return file.getvalue()


def _packed(pictures: Sequence[Image.Image]) -> list[str]:
    """Return the pictures as data URLs, made lossy and then smaller until they fit."""
    colours, scale = 64, 1.0
    while True:
        frames = []
        for picture in pictures:
            size = (math.ceil(picture.width * scale), math.ceil(picture.height * scale))
            small = picture.resize(size, Image.Resampling.LANCZOS)
            if colours:
                data = _encode(_with_palette(small, colours), "webp", lossless=True, method=1)
            else:
                data = _encode(small, "webp", quality=60, method=2)
            frames.append("data:image/webp;base64," + base64.b64encode(data).decode())
        excess = sum(map(len, frames)) / MOST_BYTES
        if excess <= 1:
            return frames
        colours, scale = 0, scale if colours else 0.95 * scale / math.sqrt(excess)


def _with_palette(picture: Image.Image, colours: int) -> Image.Image:
    reduced = picture.quantize(colours, Image.Quantize.FASTOCTREE)
    # Averaging leaves the paper a shade off white, which would show against the page.
    reduced.putpalette([255 if level > 250 else level for level in reduced.getpalette() or []])
    return reduced


class Interactive(ipywidgets.VBox):
    """The widget that `interact` returns.

    Attributes
    ----------
    controls : dict
        The ipywidgets control of each argument, by name.
    picture : ipywidgets.Image
        The latest drawing.
    message : ipywidgets.HTML
        The exception that stands in the drawing's place, if there was one.
    """

    def __init__(
        self, canvas: Canvas, spans: Mapping[str, Span], defaults: Mapping[str, Any], alt: str
    ) -> None:
        self._canvas = canvas
        self.controls = {k: _control(k, span, defaults.get(k)) for k, span in spans.items()}
        # The picture and the error message overlap, so that an error does not change the height.
        self.picture = ipywidgets.Image(
            value=_encode(canvas.blank(), "jpeg"),
            format="jpeg",
            width=canvas.width,
            height=canvas.height,
            layout={"grid_area": "1 / 1", "max_width": "100%", "height": "auto"},
        )
        self.message = ipywidgets.HTML(layout={"grid_area": "1 / 1"})
        stage = ipywidgets.GridBox(
            [self.picture, self.message], layout={"grid_template_columns": "minmax(0, 1fr)"}
        )
        super().__init__([*self.controls.values(), stage])
        self._page = self._static_page(spans, alt) if os.environ.get(STATIC_BUILD) else None
        for control in self.controls.values():
            control.observe(self._redraw, "value")
        if self._page is None:
            self._redraw()

    def _redraw(self, _: Any = None) -> None:
        try:
            picture = self._canvas.paint({k: control.value for k, control in self.controls.items()})
        except Exception as error:
            text = html.escape(f"{type(error).__name__}: {error}")
            self.message.value = f'<pre role="alert" style="white-space: pre-wrap">{text}</pre>'
            self.picture.layout.visibility = "hidden"
        else:
            # At this quality JPEG looks like PNG, and takes a quarter of the time.
            self.picture.value = _encode(picture, "jpeg", quality=93, subsampling=0)
            self.message.value, self.picture.layout.visibility = "", "visible"

    def _static_page(self, spans: Mapping[str, Span], alt: str) -> str:
        """Draw every frame. An exception is not caught here: it must stop the book's build."""
        grid, controls = [], []
        counts = _frame_counts(list(spans.values()))
        for (name, span), count in zip(spans.items(), counts, strict=True):
            stops, start = _stops(span, self.controls[name], count)
            grid.append(stops)
            controls.append(
                {
                    "name": name,
                    "labels": _labels(stops),
                    "start": start,
                    "menu": not all(map(_is_number, stops)),
                }
            )
        canvas, pictures, seams = self._canvas, [], []
        for row in product(*grid):
            pictures.append(canvas.paint(dict(zip(spans, row, strict=True))))
            seams.append(canvas.seams())
        state = {"controls": controls, "frames": _packed(pictures), "alt": alt or canvas.describe()}
        state |= {"size": [canvas.width, canvas.height], "seams": seams}
        return embed.standalone("frames", state)

    def __repr__(self) -> str:
        return f"<drawing under controls for {', '.join(self.controls)}>"

    _ipython_display_ = embed.show

    def _repr_mimebundle_(self, **_: Any) -> Any:
        # Colab has ipywidgets 7, whose widgets have no such method to inherit.
        view = {"version_major": 2, "version_minor": 0, "model_id": self.model_id}
        data = {"text/plain": repr(self), "application/vnd.jupyter.widget-view+json": view}
        return data if self._page is None else {**data, "text/html": self._page}


def _defaults(draw: Any, names: Sequence[Any]) -> dict[str, Any]:
    """Return the defaults in the signature of `draw`, which must accept these names."""
    if not callable(draw):
        raise ModelError(f"interact needs a function draw(ax, ...), not {type(draw).__name__}.")
    signature = inspect.signature(draw)
    arguments = signature.parameters
    if not any(argument.kind is argument.VAR_KEYWORD for argument in arguments.values()):
        for name in names:
            if name not in arguments:
                raise ModelError(f"draw has no argument {name!r}.{suggest(name, arguments)}")
    try:
        signature.bind(None, **dict.fromkeys(names))
    except TypeError as error:
        raise ModelError(
            f"draw cannot be called as draw(ax, {', '.join(map(str, names))}): {error}. Its first "
            "argument is the axes, and each other one needs a range or a default."
        ) from None
    return {name: argument.default for name, argument in arguments.items()}


def interact(
    draw: Callable[..., Any],
    ranges: Mapping[str, Any] | None = None,
    /,
    *,
    panels: int = 1,
    alt: str = "",
    **more: Any,
) -> Interactive:
    """Redraw ``draw(ax, **values)`` whenever a control moves.

    A static page has no kernel, so there the controls choose among frames that were drawn while
    the book was built: 21 for one float slider, and at most 60 in all.

    Parameters
    ----------
    draw : callable
        Draws on the axes that it is given, directly or through ``plt.plot`` and its like. A
        default in its signature is where a control starts.
    ranges : mapping, optional
        For each argument, a pair ``(low, high)`` for a float slider, or a list for a choice. They
        may also be keywords, as in ``u=(0, 10)``.
    panels : int
        The number of axes side by side. If it is more than one, ``ax`` is an array.
    alt : str
        A description of the picture for a screen reader. By default the axes' labels give one.

    Returns
    -------
    Interactive
        An ipywidgets box. Its ``controls`` holds each control by name.

    Examples
    --------
    >>> def draw(ax, slope=2):
    ...     ax.plot([0, 1], [0, slope])
    >>> interact(draw, slope=(0, 5)).controls["slope"].value
    2.0
    """
    if not isinstance(panels, int | np.integer) or not 1 <= panels <= 6:
        raise ModelError(f"panels is {panels!r:.60}. Give a whole number from 1 to 6.")
    if not isinstance(alt, str):
        raise ModelError('alt must be text. Give an argument called alt as {"alt": (low, high)}.')
    given = merge_ranges(ranges, more)
    defaults = _defaults(draw, list(given))
    spans = {name: read_range(name, span) for name, span in given.items()}
    return Interactive(Canvas(draw, int(panels)), spans, defaults, alt)
