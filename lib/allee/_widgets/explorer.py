"""`explore`: a phase plane and time series that the browser solves as the sliders move."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import anywidget
import traitlets

from .._core.errors import ModelError
from .._core.model import Model
from .._core.spelling import plain_name
from . import embed
from .presets import check_value, menu_entry, preset


class _Value(traitlets.Float):  # type: ignore[type-arg]
    def validate(self, owner: Any, value: Any) -> float:
        return check_value(owner._model(), str(self.name), value)


class _Parameters(traitlets.HasTraits):
    """A trait for each parameter of a changing model, and no other public attribute to set."""

    def __init__(self, model: Callable[[], Model]) -> None:
        super().__init__()
        self._model = model

    def _add(self, name: str, value: float) -> None:
        """Give this object a new trait. `add_traits` cannot take a parameter called ``self``."""
        trait = _Value(value)
        self.__class__ = type("Parameters", (type(self),), {name: trait})
        trait.instance_init(self)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and not hasattr(_Parameters, name):
            name = self._model().check_parameter(plain_name(name))
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return repr({k: v for k, v in self.trait_values().items() if k in self._model().parameters})


class Explorer(anywidget.AnyWidget):
    """The widget that `explore` returns.

    Attributes
    ----------
    parameters : traitlets.HasTraits
        A trait for each parameter, to read, set, observe or link.
    """

    _esm = f'export default {embed.modules("view/explorer")}["view/explorer"];'
    _css = embed.style()
    _setup = traitlets.Dict().tag(sync=True)
    _values = traitlets.Dict().tag(sync=True)
    #: The equations on the screen with their labels, and the menu's entry from which they began.
    _source = traitlets.Dict().tag(sync=True)

    def __init__(
        self, model: Model, setup: Mapping[str, Any], others: Mapping[str, Model] | None = None
    ) -> None:
        for name in model.parameters:
            if hasattr(_Parameters, name):
                raise ModelError(f"A parameter of an explorer cannot be called {name}. Rename it.")
        self._own, self._others = model, dict(others or {})
        self._read: tuple[Any, Model] = (None, model)
        self.parameters = _Parameters(self._equations)
        shared = ("example", "equations", "nonnegative", "roles", "diagram")
        source = {name: setup[name] for name in shared}
        source |= {"signed": False, "own": False, "ranges": {}}
        super().__init__(_setup=dict(setup), _values=dict(setup["initial"]), _source=source)
        self._from_browser()
        self.observe(self._from_browser, ["_values", "_source"])
        self.parameters.observe(self._to_browser)

    def _equations(self) -> Model:
        """Return the model of the equations on the screen, which are read once for each edit."""
        source, model = self._read
        if source != self._source:
            source = self._source
            model = self._others.get(source["example"], self._own)
            presets = {entry["name"]: entry["preset"] for entry in self._setup["examples"]}
            book = presets.get(source["example"], self._setup)
            changed = source["signed"] or any(source[k] != book[k] for k in ("equations", "roles"))
            if changed and book["editable"]:
                model = _edited(model, source, self._values)
            self._read = source, model
        return model

    def _from_browser(self, _: Any = None) -> None:
        values = {k: v for k, v in self._values.items() if not hasattr(_Parameters, k)}
        for name in values.keys() - self.parameters.trait_names():
            self.parameters._add(name, values[name])
        # An example changes several values, and no observer should see only some of them.
        with self.parameters.hold_trait_notifications():
            for name, value in values.items():
                setattr(self.parameters, name, value)

    def _to_browser(self, _: Any) -> None:
        traits = self.parameters.trait_values()
        self._values = {name: traits.get(name, value) for name, value in self._values.items()}

    @property
    def model(self) -> Model:
        """The model of the equations on the screen, at the parameters' present values."""
        return _at(self._equations(), self._values)

    def __repr__(self) -> str:
        return f"<explorer of {', '.join(self._equations().variables)} at {self.parameters!r}>"

    _ipython_display_ = embed.show

    def _repr_mimebundle_(self, **options: Any) -> Any:
        data, metadata = super()._repr_mimebundle_(**options) or ({}, {})
        state = {"_setup": self._setup, "_values": self._values, "_source": self._source}
        return {**data, "text/html": embed.standalone("explorer", state)}, metadata


def _at(model: Model, values: Mapping[str, float]) -> Model:
    """Change only the values that differ, so that an exact 1/3 stays exact."""
    return model.at({k: v for k, v in values.items() if v != model.parameters[k]})


def _edited(book: Model, source: Mapping[str, Any], values: Mapping[str, float]) -> Model:
    """Read typed equations. Names shared with `book` keep their exact values."""
    exact = {k: book.exact[k] if v == book.parameters.get(k) else v for k, v in values.items()}
    roles = {name: role for name, role in source["roles"].items() if role}
    return Model.parse(source["equations"], exact, nonnegative=source["nonnegative"], roles=roles)


def explore(
    model: Model,
    ranges: Mapping[Any, Any] | None = None,
    /,
    *,
    starts: Any = None,
    t_end: float | None = None,
    box: Any = None,
    examples: Mapping[str, Model | tuple[Model, Mapping[str, Any]]] | None = None,
    log: Collection[Any] = (),
    title: str = "",
    edit: bool = False,
    diagram: Any = None,
    **more: Any,
) -> Explorer:
    """Show the phase plane and the time series of a model, under sliders for its parameters.

    The browser does the solving, so the widget also works in a page without a kernel. The reader
    can type any parameter's value and edit the equations, in the grammar of `Model.parse`. Its
    equilibria come from a numerical search; `equilibria` proves what they are. Equations of
    thousands of characters get fewer steps and a shorter search, and the explorer then says so.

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
        The entries of a menu, by name. Each is a model with the same equations, or a pair of any
        model and a dictionary of its own ranges, ``starts``, ``t_end``, ``box``, ``log``,
        ``title`` and ``diagram``.
    log : collection of str
        The parameters whose sliders have a logarithmic scale.
    title : str
        Plain text above the picture.
    edit : bool
        Whether the box of equations starts open.
    diagram : str or (str, str), optional
        A parameter with a range, as in ``diagram="K"``. A third picture then shows the equilibria
        and their bifurcations over that range, from a numerical search and without cycles.
        ``("K", "y")`` also chooses the variable, and True takes the first slider.

    Returns
    -------
    Explorer
        A widget. Its ``model`` is the current `Model`, with any edit of the equations, and each
        parameter is a trait of its ``parameters``.

    Examples
    --------
    >>> explorer = explore(Model.parse("x' = x*(1 - x/K)", {"K": 2}), K=(1, 4))
    >>> explorer.parameters.K = 3
    >>> explorer.model.parameters["K"]
    3.0
    """
    if not isinstance(edit, bool):
        raise ModelError(
            'edit must be True or False. Give a parameter called edit as {"edit": (low, high)}.'
        )
    view = {"starts": starts, "t_end": t_end, "box": box, "title": title, "diagram": diagram}
    own = preset(model, ranges, log=log, **view, **more)
    if examples is not None and not isinstance(examples, Mapping):
        raise ModelError('Give the examples as a dictionary, such as {"low": model.at(K=1)}.')
    given = examples or {}
    menu = [menu_entry(model, name, example) for name, example in given.items()]
    others = {str(name): pair[0] for name, pair in given.items() if not isinstance(pair, Model)}
    opens_on = next((entry["name"] for entry in menu if entry["preset"] == own), None)
    return Explorer(model, {**own, "examples": menu, "example": opens_on, "edit": edit}, others)
