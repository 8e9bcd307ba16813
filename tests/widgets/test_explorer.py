"""The explorer as Python sees it."""

import pickle

import ipywidgets
import numpy as np
import pytest
import sympy as sp

from allee import DelayModel, Gamma, Model, ModelError, explore
from allee._widgets import embed
from allee.models import wang2020, wu2018

MODEL = wu2018.model


def test_a_parameter_can_be_read_set_and_observed():
    explorer, seen = explore(MODEL, u=(0, 10)), []
    explorer.parameters.observe(lambda change: seen.append(change.new), "u")
    assert explorer.parameters.u == 1
    explorer.parameters.u = 4
    explorer.parameters.a1 = 3
    assert seen == [4]
    assert explorer.model == MODEL.at(u=4, a1=3)
    assert explorer.get_state()["_values"] == {**MODEL.parameters, "u": 4, "a1": 3}


def test_link_works_in_both_directions():
    explorer, slider = explore(MODEL, u=(0, 10)), ipywidgets.FloatSlider(2)
    ipywidgets.link((slider, "value"), (explorer.parameters, "u"))
    assert explorer.model.parameters["u"] == 2
    explorer.set_state({"_values": {**MODEL.parameters, "u": 7}})
    assert slider.value == 7


def test_an_observer_sees_all_of_an_example_at_once():
    explorer, seen = explore(wang2020.model), []
    explorer.parameters.observe(lambda _: seen.append(explorer.model))
    explorer.set_state({"_values": dict(wang2020.examples["case 7"].parameters)})
    assert set(seen) == {wang2020.examples["case 7"]}


def test_two_explorers_share_nothing():
    first, second = explore(MODEL), explore(MODEL)
    first.parameters.u = 5
    assert second.model == MODEL


def test_an_untouched_parameter_stays_exact():
    explorer = explore(MODEL.at(a1=sp.Rational(1, 3)), u=(0, 10))
    explorer.parameters.u = 2
    assert explorer.model.exact["a1"] == sp.Rational(1, 3)


@pytest.mark.parametrize(
    "name", ["lambda", "layout", "log", "e", "model", "title", "box", "self", "edit"]
)
def test_names_that_are_taken_elsewhere(name):
    explorer = explore(Model.parse(f"x' = {name}*x", {name: 1}), {name: (0.5, 2)}, log=[name])
    setattr(explorer.parameters, name, 1.5)
    assert explorer.model.parameters == {name: 1.5}


def test_a_parameter_called_log_may_be_a_keyword():
    assert explore(Model.parse("x' = log*x", {"log": 1}), log=(2, 3)).parameters.log == 2


def test_a_range_given_as_the_option_edit_is_refused_with_the_remedy():
    with pytest.raises(ModelError, match=r'as \{"edit": \(low, high\)\}'):
        explore(Model.parse("x' = edit*x", {"edit": 1}), edit=(2, 3))


def edit(explorer, values, **source):
    """Send what the browser sends after an edit."""
    explorer.set_state({"_values": values, "_source": {**explorer._source, **source}})


def test_the_model_follows_edited_equations():
    explorer, seen = explore(MODEL.at(a1=sp.Rational(1, 3))), []
    explorer.parameters.observe(lambda _: seen.append(explorer.model))
    text = "x' = x*(a1 - x) - h*observe"
    source = {"equations": text, "nonnegative": ["x", "a1"], "roles": {"x": "pest"}}
    edit(explorer, {"a1": 1 / 3, "h": 0.5, "observe": 1}, **source)
    expected = Model.parse(text, {"a1": sp.Rational(1, 3), "h": 0.5, "observe": 1})
    assert explorer.model == expected
    assert (explorer.model.nonnegative, explorer.model.roles) == ({"x", "a1"}, {"x": "pest"})
    explorer.parameters.h = -2
    assert seen == [expected.at(h=-2)]
    assert explorer.get_state()["_values"] == {"a1": 1 / 3, "h": -2, "observe": 1}
    with pytest.raises(ModelError, match="no parameter 'u'"):
        explorer.parameters.u = 2


def test_the_model_follows_the_menu():
    other = Model({"x": sp.asinh(sp.Symbol("k")) - sp.Symbol("x")}, {"k": 2})
    explorer = explore(MODEL, examples={"other": (other, {"k": (0, 5)})})
    edit(explorer, {"k": 4}, example="other", equations=str(other), nonnegative=[], roles={})
    assert explorer.model == other.at(k=4)


def test_the_box_holds_the_text_as_it_was_typed_after_at_and_pickling():
    model = Model.parse("\n    dN/dt = r N(1 − N)  # crowding\n    ", {"r": 1})
    for same in (model.at(r=2), pickle.loads(pickle.dumps(model))):
        assert explore(same)._setup["equations"] == "dN/dt = r N(1 − N)  # crowding"


@pytest.mark.parametrize(
    ("span", "start"), [((2, 3), 2), ([0, 0.8, 5], 0.8), (np.array([3, 2]), 2), (range(4), 1)]
)
def test_a_slider_starts_as_near_to_the_model_as_it_can(span, start):
    assert explore(MODEL, u=span).parameters.u == start


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [("u", -1, "negative"), ("u", np.nan, "finite"), ("u", "2", "finite"), ("U", 1, "mean 'u'")],
)
def test_a_bad_value_is_refused_and_changes_nothing(name, value, message):
    explorer = explore(MODEL, u=(0, 10))
    with pytest.raises(ModelError, match=message):
        setattr(explorer.parameters, name, value)
    assert explorer.model == MODEL


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"u": (1, 1)}, "low < high"),
        ({"u": (0, np.inf)}, "finite"),
        ({"u": []}, "empty"),
        ({"u": 3}, "Give a pair"),
        ({"u": (0, 1, 0.1)}, "Give a pair"),
        ({"u": ["one"]}, "real number"),
        ({"u": (-1, 1)}, "negative"),
        ({"U": (0, 1)}, "Did you mean 'u'"),
        ({"x": (0, 1)}, "It is a variable"),
        ({"u": (0, 1), "log": "u"}, "cannot reach u = 0"),
        ({"log": ["u"]}, "has no range"),
        ({"log": True}, "Name the parameters"),
        ({"starts": [(1, 2, 3)]}, "shape"),
        ({"starts": [(-1, 1)]}, "negative x"),
        ({"starts": np.ones((101, 2))}, "at most 100"),
        ({"t_end": 0}, "greater than zero"),
        ({"box": [(0, 1)]}, "one range for each"),
        ({"examples": wang2020.examples}, "same equations"),
        ({"examples": [MODEL]}, "dictionary"),
        ({"examples": {"a": (MODEL, {"U": (0, 1)})}}, "Did you mean 'u'"),
        ({"examples": {"a": (MODEL, 3)}}, "give a pair"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ModelError, match=message):
        explore(MODEL, **options)


def test_a_range_given_twice():
    with pytest.raises(ModelError, match="two ranges"):
        explore(MODEL, {"u": (0, 1)}, u=(0, 2))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("x' = x", "needs a Model"),
        (Model.parse("x' = y; y' = z; z' = x"), "1 or 2 variable"),
        (Model({"x": sp.floor(sp.Symbol("x"))}), "browser cannot"),
        (Model.parse("x' = observe*x", {"observe": 1}), "Rename it"),
        (DelayModel.parse("x' = -past(x)", {}, kernels={"x": Gamma(shape=1, mean=1)}), "Delay"),
    ],
    ids=["text", "three variables", "floor", "observe", "delay"],
)
def test_models_that_it_cannot_take(model, message):
    with pytest.raises(ModelError, match=message):
        explore(model)


def test_it_displays_both_as_a_widget_and_as_a_page_to_which_it_adds_little():
    data, _ = explore(wang2020.model, examples=wang2020.examples)._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in data
    assert len(data["text/html"].removeprefix(embed.shared("explorer"))) < 8_000


@pytest.mark.parametrize(
    ("given", "parameter", "variable"),
    [("c1", "c1", "x"), (True, "u", "x"), (("c1", "y"), "c1", "y"), (sp.Symbol("u"), "u", "x")],
)
def test_a_diagram_is_one_argument(given, parameter, variable):
    explorer = explore(MODEL, u=(0, 2), c1=(0, 3), diagram=given)
    assert explorer._setup["diagram"] == {"parameter": parameter, "variable": variable}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"u": (0, 2), "diagram": "c1"}, "c1 is named in diagram= but has no range"),
        ({"u": (0, 2), "diagram": "U"}, "no parameter 'U'"),
        ({"u": (0, 2), "diagram": ("u", "z")}, "no variable 'z'"),
    ],
)
def test_a_diagram_that_cannot_be_drawn_is_refused(options, words):
    with pytest.raises(ModelError, match=words):
        explore(MODEL, **options)


def test_a_parameter_may_be_called_diagram():
    setup = explore(Model.parse("x' = diagram - x", {"diagram": 1}), diagram=(0, 2))._setup
    assert (setup["diagram"], setup["sliders"][0]["high"]) == (None, 2)
