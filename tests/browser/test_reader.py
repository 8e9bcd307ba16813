"""The browser's reader of equations against `Model.parse`, on one table of spellings."""

import json
import sys
import unicodedata

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from allee import Model, ModelError
from allee._core import spelling
from allee._core.coordinates import Coordinates
from browser.reader import SAMPLES, check_readers_agree, place, read
from spellings import (
    BEYOND_THE_LIMITS,
    FORMULAS,
    NAMES,
    NO_SYSTEMS,
    PIECES,
    READ_WITH_VALUES,
    READINGS,
    REFUSALS,
    REFUSED_WITH_VALUES,
    SYSTEMS,
    VALUES,
    system,
)


@pytest.mark.parametrize("text", [*map(system, READINGS), *SYSTEMS])
def test_readings(solver, text):
    assert "rates" in check_readers_agree(solver, text, VALUES)


@pytest.mark.parametrize("name", NAMES)
def test_no_name_is_special(solver, name):
    assert "rates" in check_readers_agree(solver, f"x' = {name}^2*x", {name: 3})
    assert "rates" in check_readers_agree(solver, f"d{name}/dt = exp(0*{name}) - {name}", {})


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        *((system(text), mend) for text, mend in REFUSALS.items()),
        *NO_SYSTEMS.items(),
        *(pytest.param(system(t), m, id=name) for name, (t, m) in BEYOND_THE_LIMITS.items()),
    ],
)
def test_refusals_name_the_mend(solver, text, mend):
    assert mend in check_readers_agree(solver, text, VALUES)["refusal"]


@pytest.mark.parametrize("text", [text for text in REFUSALS if text != "past(x)"])
def test_a_refusal_points_where_pythons_does(solver, text):
    text = "# 𝛽\r\n" + system(text)
    with pytest.raises(ModelError) as error:
        Model.parse(text, VALUES)
    assert place(read(solver, text, VALUES)["refusal"]) == place(str(error.value)) != ""


@pytest.mark.parametrize(("text", "values", "mend"), REFUSED_WITH_VALUES)
def test_a_name_that_gives_a_second_reading_is_refused(solver, text, values, mend):
    assert mend in check_readers_agree(solver, system(text), VALUES | values)["refusal"]


@pytest.mark.parametrize(("text", "values"), [case[:2] for case in READ_WITH_VALUES])
def test_a_name_that_leaves_one_reading_is_read(solver, text, values):
    assert "rates" in check_readers_agree(solver, system(text), VALUES | values)


def test_a_parameter_is_not_blamed_for_a_mistake_elsewhere(solver):
    assert "never closed" in read(solver, "x' = step(e^2 - x", {"step": 1, "e": 1})["refusal"]


def test_a_field_is_not_read_as_a_template(solver):
    typed = r"${name} $& $1 <b>"
    script = """(name) => modules["reader/language"].message("two_equations", { name })"""
    assert solver.evaluate(script, typed).startswith(f"{typed} has two equations.")


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        ("2×10⁻³", "0.002"),
        ("1/(2×10³)", "0.0005"),
        ("1/2×10³", "two readings"),
        ("2×10−3", "Write 10^-3"),
        ("0·5", "Write 0.5"),
        ("2x10^3", "2e6"),
        ("1,000", "1000"),
    ],
)
def test_a_box_for_a_number_follows_the_same_rules(solver, text, outcome):
    script = """(text) => {
      try { return String(modules["reader/equations"].readNumber(text)); }
      catch (error) { return error.reason; }
    }"""
    assert outcome in solver.evaluate(script, text)


@pytest.mark.parametrize(
    ("text", "values", "accepted"),
    [
        ("xy", {"xy": 1}, True),
        ("x/K", {"K": 0}, False),
        ("x/(K*y)", {"K": 0}, False),
        ("x/(K + y)", {"K": 0}, True),
        ("x*sqrt(K)", {"K": -1}, False),
        ("1/(x^p - x)", {"p": 1}, False),
        ("x^p", {"p": 2000}, True),
        ("x/(0.1 + 0.2 - 0.3)", {}, False),
        ("x/sin(pi)", {}, False),
        ("tan(pi/2)", {}, False),
        ("1/(2*(x + 1) - 2*x - 2)", {}, False),
        ("1/(exp(x)*exp(-x) - 1)", {}, False),
        ("sqrt(-x^2)", {}, False),
        ("sqrt(-x)", {}, True),
        ("exp(1001*log(1.001))", {}, False),
        ("(2*x)^1000", {}, False),
        ("(" * 20 + "x^1000" + ")" * 20, {}, True),
        pytest.param("x + " * 2400 + "x", {}, True, id="the longest text"),
    ],
)
def test_what_depends_on_the_values_or_on_algebra(solver, text, values, accepted):
    assert ("rates" in check_readers_agree(solver, system(text), values)) == accepted


def test_every_character_is_spelt_alike(solver):
    """A character that one reader spells in ASCII, the other spells so too, alone and after β."""
    known = [c for c in map(chr, range(sys.maxunicode)) if unicodedata.category(c)[0] != "C"]
    characters = [*map(chr, range(256)), *"\ufeff\u200b\u200c\u200d\u2060\u2061\u2062", *known]
    texts = [f"β{character}x" for character in characters]
    found = solver.evaluate(
        """(text) => JSON.stringify(text.split("\uffff").map(
          (one) => new modules["reader/spelling"].Source(one).plain))""",
        "\uffff".join(texts),
    )
    pairs = zip(json.loads(found), (spelling.read(text).plain for text in texts), strict=True)
    assert [(a, b) for a, b in pairs if a != b and (a.isascii() or b.isascii())] == []


@settings(max_examples=300)
@given(FORMULAS)
def test_generated_equations_have_the_same_rates(solver, text):
    check_readers_agree(solver, system(text), {"a": 3, "beta": 0.5, "e": 2, "E": 0})


@settings(max_examples=600)
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join))
def test_generated_scraps_meet_the_same_verdict(solver, text):
    check_readers_agree(solver, "x' = " + text, {"a": 2, "beta": 1, "y": 0.5})


@pytest.mark.parametrize(
    "text",
    [
        "x*(1 - x/K)*x/(beta + x) - a*x*y^a/(1 + y^a)",
        "sin(x*y) + cos(x)^2 - 1 + tan(x/4) + sinh(x) + cosh(x) - 1 + tanh(x + 1) - tanh(1)",
        "1 - 2^(-x) + log(1 + x) + atan(x*y) + sqrt(4 + x) - 2",
        "(1 + x)^7 - 1/(1 - x/9)^3",
        "x*log(K/x) + x^x*x",
        "abs(x - y) + max(x, y, 1) - min(x^2, y)",
        "x/sqrt(x + x^2)",
    ],
)
def test_slopes_and_factors_are_sympys(solver, text):
    model, reading = Model.parse(system(text), VALUES), read(solver, system(text), VALUES)
    form = model.form
    assert reading["factored"] == [quotient is not None for quotient in form.per_capita]
    reduced = Coordinates.about(form, np.ones(len(form.state))).rates(form)
    for name, expressions in (("reduced", reduced), ("jacobian", form.jacobian)):
        function = form.compile(expressions)
        expected = [function(t, state, model.values) for t, *state in SAMPLES[:2]]
        np.testing.assert_allclose(reading[name][:2], expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("text", "new"),
    [
        ("h*x - a*x*y + c", ["h", "c"]),
        ("harvest*x + a1 + K_2", ["harvest", "a1", "K_2"]),
        ("eta(1 - x) + λ", ["eta", "lambda"]),
        ("h*xy", ["h"]),
        ("m*x + mx + 2ax", ["m"]),
        ("x2 + sech(x) + E^x + sin + expx", []),
        ("2x10^3 + sign(x) + delay(x)", []),
    ],
)
def test_a_value_is_asked_for_a_new_name_and_not_for_a_slip(solver, text, new):
    script = """(text) => new modules["reader/equations"].Typed(text).newNames(["a", "e"])"""
    assert solver.evaluate(script, system(text)) == new
