"""`explore`: a phase plane and time series that the browser solves as the sliders move."""

from collections.abc import Collection, Mapping
from typing import Any

import anywidget
import traitlets

from .._core.checks import check_box, exact_number, positive_number
from .._core.errors import ModelError
from .._core.model import Model, by_name, check_model
from .._core.spelling import plain_name
from . import embed
from .controls import Interval, lettering, merge_ranges, read_range
from .javascript import translate

#: More orbits than this cannot be told apart, nor redrawn while a slider moves.
MOST_ORBITS = 100


def _check_value(model: Model, name: str, value: Any) -> float:
    number = float(exact_number(value, f"The parameter {name}"))
    if number < 0 and name in model.nonnegative:
        raise ModelError(f"{name} = {number:g} is negative. Give {name} >= 0.")
    return number


def _parameter_traits(model: Model) -> Any:
    """Return an object with a trait for each parameter, and no other public attribute to set."""

    class Value(traitlets.Float):  # type: ignore[type-arg]
        def validate(self, owner: Any, value: Any) -> float:
            return _check_value(model, str(self.name), value)

    class Parameters(traitlets.HasTraits):
        def __setattr__(self, name: str, value: Any) -> None:
            if not name.startswith("_") and not hasattr(type(self), name):
                model.check_parameter(name)
                name = plain_name(name)
            super().__setattr__(name, value)

        def __repr__(self) -> str:
            return repr(self.trait_values())

    for name in model.parameters:
        if hasattr(Parameters, name):
            raise ModelError(f"A parameter of an explorer cannot be called {name}. Rename it.")
    traits = {name: Value(value) for name, value in model.parameters.items()}
    return type("Parameters", (Parameters,), traits)()


class Explorer(anywidget.AnyWidget):
    """The widget that `explore` returns.

    Attributes
    ----------
    parameters : traitlets.HasTraits
        A trait for each parameter, to read, set, observe or link.
    """

    _esm = embed.script("explorer") + "\nexport default { render };"
    _css = embed.style()
    _setup = traitlets.Dict().tag(sync=True)
    _values = traitlets.Dict().tag(sync=True)

    def __init__(self, model: Model, setup: Mapping[str, Any]) -> None:
        self._base = model
        self.parameters = _parameter_traits(model)
        super().__init__(_setup=dict(setup), _values=dict(setup["initial"]))
        self._from_browser()
        self.observe(self._from_browser, "_values")
        self.parameters.observe(self._to_browser)

    def _from_browser(self, _: Any = None) -> None:
        # An example changes several values, and no observer should see only some of them.
        with self.parameters.hold_trait_notifications():
            for name, value in self._values.items():
                setattr(self.parameters, name, value)

    def _to_browser(self, _: Any) -> None:
        self._values = self.parameters.trait_values()

    @property
    def model(self) -> Model:
        """The model at the parameters' present values."""
        values = self.parameters.trait_values()
        return self._base.at({k: v for k, v in values.items() if v != self._base.parameters[k]})

    def __repr__(self) -> str:
        return f"<explorer of {', '.join(self._base.variables)} at {self.parameters!r}>"

    def _ipython_display_(self) -> None:
        embed.show(self)

    def _repr_mimebundle_(self, **options: Any) -> Any:
        data, metadata = super()._repr_mimebundle_(**options) or ({}, {})
        page = embed.standalone("explorer", {"_setup": self._setup, "_values": self._values})
        return {**data, "text/html": page}, metadata


def _slider(model: Model, name: str, given: Any, log: bool) -> dict[str, Any]:
    """Return the ``Slider`` of ``js/controls.js``, with the value at which it starts."""
    span, value = read_range(name, given), model.parameters[name]
    if isinstance(span, Interval):
        choices, value = None, span.nearest(value)
        low, high = (_check_value(model, name, end) for end in (span.low, span.high))
    else:
        choices = list(dict.fromkeys(_check_value(model, name, choice) for choice in span))
        low, high = min(choices), max(choices)
        value = min(choices, key=lambda choice: abs(choice - model.parameters[name]))
    if log and low <= 0:
        raise ModelError(f"A logarithmic scale cannot reach {name} = {low:g}. Start above zero.")
    scale = {"low": low, "high": high, "log": log, "choices": choices}
    return {"name": name, **scale, "start": value, "given": model.parameters[name]}


def _sliders(model: Model, ranges: Mapping[str, Any], log: Any) -> list[dict[str, Any]]:
    if isinstance(log, str):
        log = log.replace(",", " ").split()
    if not isinstance(log, Collection):
        raise ModelError(f'log is {log!r:.60}. Name the parameters, as in log=["K"].')
    logarithmic = {model.check_parameter(name) for name in log}
    for name in sorted(logarithmic - ranges.keys()):
        raise ModelError(f"{name} is named in log= but has no range. Give it one.")
    return [
        _slider(model, model.check_parameter(name), given, name in logarithmic)
        for name, given in ranges.items()
    ]


def _examples(model: Model, examples: Any) -> list[dict[str, Any]]:
    if examples is not None and not isinstance(examples, Mapping):
        raise ModelError('Give the examples as a dictionary, such as {"low": model.at(K=1)}.')
    menu = []
    for name, example in (examples or {}).items():
        if not isinstance(example, Model) or example.equations != model.equations:
            raise ModelError(
                f"The example {name!r} is not a Model with the same equations. "
                "Make it with model.at(...)."
            )
        values = {k: example.parameters.get(k, v) for k, v in model.parameters.items()}
        values = {k: _check_value(model, k, v) for k, v in values.items()}
        menu.append({"name": str(name), "values": values})
    return menu


def _starts(model: Model, starts: Any) -> list[list[float]]:
    rows = model.check_states(starts, "The list of starts", many=True)
    if len(rows) > MOST_ORBITS:
        raise ModelError(f"There are {len(rows)} starts. Give at most {MOST_ORBITS}.")
    return rows.tolist()


def explore(
    model: Model,
    ranges: Mapping[Any, Any] | None = None,
    /,
    *,
    starts: Any = None,
    t_end: float | None = None,
    box: Any = None,
    examples: Mapping[str, Model] | None = None,
    log: Collection[Any] = (),
    title: str = "",
    **more: Any,
) -> Explorer:
    """Show the phase plane and the time series of a model, under sliders for its parameters.

    The browser does the solving, so the widget also works in a page without a kernel. Its
    equilibria come from a numerical search; `equilibria` proves what they are.

    Parameters
    ----------
    model : Model
        One or two variables. For one, the growth curve and the phase line replace the plane.
    ranges : mapping, optional
        For each parameter that is to move, a pair ``(low, high)`` or a list of values. They may
        also be keywords, as in ``K=(0.1, 4)``. A slider starts at the model's value, or as near
        to it as its range allows, and the explorer then says so.
    starts : sequence of states, optional
        Where the orbits begin. By default they surround the equilibria.
    t_end : float, optional
        How long the orbits run. By default this follows from the eigenvalues.
    box : sequence of (low, high), optional
        Fixes the axes, which otherwise follow the orbits and the equilibria.
    examples : mapping, optional
        Named models with the same equations, offered in a menu.
    log : collection of str
        The parameters whose sliders have a logarithmic scale.
    title : str
        Plain text above the picture.

    Returns
    -------
    Explorer
        A widget. Its ``model`` is the current `Model`, and each parameter is a trait of its
        ``parameters``.

    Examples
    --------
    >>> explorer = explore(Model.parse("x' = x*(1 - x/K)", {"K": 2}), K=(1, 4))
    >>> explorer.parameters.K = 3
    >>> explorer.model.parameters["K"]
    3.0
    """
    check_model(model, "explore", sizes=(1, 2))
    # Numbers cannot be names, so they are the range of a parameter that is called log.
    if isinstance(log, tuple | list) and log and all(isinstance(x, int | float) for x in log):
        more, log = {**more, "log": log}, ()
    sliders = _sliders(model, by_name(merge_ranges(ranges, more), "the ranges"), log)
    names = [*model.variables, *model.parameters]
    setup = {
        "code": translate(model.form_with_free(model.parameters)),
        "equations": str(model),
        "variables": list(model.variables),
        "parameters": list(model.parameters),
        "roles": [model.roles.get(name, "") for name in model.variables],
        "letters": [[name, *lettering(name)] for name in names],
        "nonnegative": sorted(model.nonnegative),
        "sliders": sliders,
        "initial": {**model.parameters, **{s["name"]: s["start"] for s in sliders}},
        "examples": _examples(model, examples),
        "starts": None if starts is None else _starts(model, starts),
        "tEnd": None if t_end is None else positive_number(t_end, "t_end"),
        "box": None if box is None else check_box(box, model.variables, infinite=False),
        "title": str(title),
    }
    return Explorer(model, setup)
