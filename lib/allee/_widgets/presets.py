"""What an explorer opens with: a model, its sliders and its view, as ``js/view/state.js`` reads."""

import textwrap
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

import numpy as np

from .._core.checks import check_box, exact_number, positive_number, variable_index
from .._core.errors import ModelError
from .._core.model import Model, by_name, check_model
from .controls import Interval, merge_ranges, read_range
from .trees import rate_trees

#: More orbits than this cannot be told apart, nor redrawn while a slider moves.
MOST_ORBITS = 100


def check_value(model: Model, name: str, value: Any) -> float:
    """Return a value that the parameter `name` may take."""
    number = float(exact_number(value, f"The parameter {name}"))
    if number < 0 and name in model.nonnegative:
        raise ModelError(f"{name} = {number:g} is negative. Give {name} >= 0.")
    return number


def _slider(model: Model, name: str, given: Any, log: bool) -> dict[str, Any]:
    """Return the ``Slider`` of ``js/view/controls.js``, with the value at which it starts."""
    span, value = read_range(name, given), model.parameters[name]
    if isinstance(span, Interval):
        choices, value = None, span.nearest(value)
        low, high = (check_value(model, name, end) for end in (span.low, span.high))
    else:
        choices = list(dict.fromkeys(check_value(model, name, choice) for choice in span))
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


def _is_range(given: Any) -> bool:
    numbers = list(given) if isinstance(given, tuple | list | range | np.ndarray) else []
    return bool(numbers) and all(isinstance(number, Real) for number in numbers)


def _diagram(model: Model, given: Any, sliding: list[str]) -> dict[str, str] | None:
    """Return the parameter and the variable of the bifurcation diagram, if one is asked for."""
    if given is None or given is False:
        return None
    if given is True:  # The browser takes the first slider, or says why there can be no diagram.
        return {"parameter": next(iter(sliding), ""), "variable": model.variables[0]}
    check_model(model, "A bifurcation diagram", autonomous=True)
    is_pair = isinstance(given, tuple | list) and len(given) == 2
    parameter, variable = given if is_pair else (given, model.variables[0])
    name = model.check_parameter(parameter)
    if name not in sliding:
        raise ModelError(f"{name} is named in diagram= but has no range. Give it one.")
    upright = model.variables[variable_index(model.variables, variable)]
    return {"parameter": name, "variable": upright}


def _starts(model: Model, starts: Any) -> list[list[float]]:
    rows = model.check_states(starts, "The list of starts", many=True)
    if len(rows) > MOST_ORBITS:
        raise ModelError(f"There are {len(rows)} starts. Give at most {MOST_ORBITS}.")
    return rows.tolist()


def _is_editable(model: Model) -> bool:
    """Say whether the equations can be typed as text. Those with ``asinh``, say, cannot."""
    try:
        return bool(model._typed or Model.parse(str(model), model.exact))
    except ModelError:
        return False


def preset(
    model: Model,
    ranges: Any = None,
    /,
    *,
    starts: Any = None,
    t_end: float | None = None,
    box: Any = None,
    log: Any = (),
    title: str = "",
    diagram: Any = None,
    **more: Any,
) -> dict[str, Any]:
    """Check the arguments of `explore` that belong to one model, and return its ``Preset``."""
    check_model(model, "explore", sizes=(1, 2))
    # Numbers, and not names, are the range of a parameter that shares the option's name.
    if _is_range(log):
        more, log = {**more, "log": log}, ()
    if _is_range(diagram):
        more, diagram = {**more, "diagram": diagram}, None
    sliders = _sliders(model, by_name(merge_ranges(ranges, more), "the ranges"), log)
    return {
        "rates": rate_trees(model),
        "equations": textwrap.dedent(model._typed or str(model)).strip(),
        "editable": _is_editable(model),
        "variables": list(model.variables),
        "parameters": list(model.parameters),
        "roles": dict(model.roles),
        "nonnegative": sorted(model.nonnegative),
        "sliders": sliders,
        "initial": {**model.parameters, **{s["name"]: s["start"] for s in sliders}},
        "starts": None if starts is None else _starts(model, starts),
        "tEnd": None if t_end is None else positive_number(t_end, "t_end"),
        "box": None if box is None else check_box(box, model.variables, infinite=False),
        "title": str(title),
        "diagram": _diagram(model, diagram, [slider["name"] for slider in sliders]),
    }


def menu_entry(model: Model, name: Any, example: Any) -> dict[str, Any]:
    """Return an ``Example``: other values for `model`, or a model with a preset of its own."""
    match example:
        case (Model() as other, Mapping() as options):
            own = preset(other, **by_name(options, f"the options of {name!r}"))
            return {"name": str(name), "values": own["initial"], "preset": own}
        case Model() if example.equations == model.equations:
            values = {k: example.parameters.get(k, v) for k, v in model.parameters.items()}
            values = {k: check_value(model, k, v) for k, v in values.items()}
            return {"name": str(name), "values": values, "preset": None}
    raise ModelError(
        f"The example {name!r} is not a Model with the same equations. Make it with "
        'model.at(...), or give a pair such as (other_model, {"K": (1, 4), "t_end": 50}).'
    )
