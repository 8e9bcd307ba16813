"""Typed equations are read as a person means them, or refused with the place and the mend."""

import re
import sys
import unicodedata

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from allee import DelayModel, Model, ModelError
from allee._core import spelling
from allee._core.language import LANGUAGE, message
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
    x,
    y,
)


def parse(right_side, **values):
    return Model.parse(system(right_side), VALUES | values)


@pytest.mark.parametrize(("text", "meaning"), READINGS.items())
def test_readings(text, meaning):
    assert parse(text).equations["x"] == meaning


@pytest.mark.parametrize("text", SYSTEMS)
def test_ways_to_write_a_system(text):
    model = Model.parse(text)
    assert model.variables == ("x", "y")
    assert dict(model.equations) == {"x": y, "y": -x}


@pytest.mark.parametrize("name", NAMES)
def test_no_name_is_special(name):
    assert Model.parse(f"x' = {name}^2*x", {name: 3}).rhs(0, [2]) == [18]
    assert Model.parse(f"d{name}/dt = exp(0*{name}) - {name}").rhs(0, [5]) == [-4]


@pytest.mark.parametrize(("text", "mend"), REFUSALS.items())
def test_refusals_name_the_mend(text, mend):
    with pytest.raises(ModelError) as error:
        parse(text)
    assert mend in str(error.value)


@pytest.mark.parametrize("text", ["r*x", "x\nr = 2"])
def test_a_missing_value_is_asked_for_in_the_dictionary(text):
    with pytest.raises(ModelError, match=r"the dictionary, as in \{.r.: 1\}"):
        parse(text)


def test_a_refusal_points_at_the_text_as_it_was_written():
    with pytest.raises(ModelError) as error:
        Model.parse("# prey\r\nx' = x\r\ny' = βx² − q", {"β": 1})
    heading, line, pointer = str(error.value).splitlines()
    assert heading.startswith("Line 3, column 12:")
    assert line[pointer.index("^")] == "q"


@pytest.mark.parametrize(("text", "values", "mend"), REFUSED_WITH_VALUES)
def test_a_name_that_gives_a_second_reading_is_refused(text, values, mend):
    with pytest.raises(ModelError, match=re.escape(mend)):
        parse(text, **values)


@pytest.mark.parametrize(("text", "values", "rate"), READ_WITH_VALUES)
def test_a_name_that_leaves_one_reading_is_read(text, values, rate):
    assert parse(text, **values).rhs(0, [2, 0])[0] == pytest.approx(rate, rel=1e-14)


def test_a_power_of_a_symbol_called_e_is_printed_so_that_it_parses_back():
    model = parse("e*(e)^x + E*(E)^(-a*x)", e=2, E=3)
    assert Model.parse(str(model), model.parameters) == model


@pytest.mark.parametrize("kind", [Model, DelayModel])
def test_a_value_given_as_a_keyword_is_sent_to_the_dictionary(kind):
    with pytest.raises(ModelError, match=r"no keyword r\. Give the values .* in a dictionary"):
        kind.parse("x' = r*x", r=1)


def test_a_delay_model_advises_past():
    with pytest.raises(ModelError, match=r"write a delayed x as past\(x\)"):
        DelayModel.parse("x' = -delay(x, tau)", {"tau": 1})


@pytest.mark.parametrize("name", ["\alpha", "\beta", "\nu", "\rho", "\theta", "\varphi", r"\mu"])
def test_a_name_in_latex_is_refused_in_the_dictionary(name):
    with pytest.raises(ModelError, match="no backslash"):
        Model.parse(f"x' = {name}*x", {name: 1})


@pytest.mark.parametrize(
    "rule",
    [rule for kind in ("ambiguities", "notations", "stray_characters") for rule in LANGUAGE[kind]],
    ids=lambda rule: rule["example"],
)
def test_each_rule_refuses_its_own_example(rule):
    values = dict.fromkeys(["e", "E", "e1", "nu", "u", "max"], 1) if "given" in rule else {}
    with pytest.raises(ModelError) as error:
        Model.parse(rule["example"], values)
    text = LANGUAGE["messages"][rule["message"]]
    fixed_parts = re.split(r"\$\{\w+\}", text if isinstance(text, str) else text["python"])
    assert [part for part in fixed_parts if part not in str(error.value)] == []


def test_a_field_is_not_read_as_a_template():
    typed = r"${name} {0} %s \1 $&"
    assert message("two_equations", name=typed).startswith(f"{typed} has two equations.")


def test_the_tables_of_characters_agree_with_unicode():
    """No raised letter, fraction or circled sign is flattened, and each subscript ends its name."""
    for character in map(chr, range(sys.maxunicode)):
        kind = unicodedata.decomposition(character).partition(" ")[0]
        flat = unicodedata.normalize("NFKD", character) if kind else character
        if kind in ("<super>", "<fraction>", "<circle>"):
            plain = spelling.read(character).plain
            assert not plain.isascii() or re.fullmatch(r"\^\{[-+0-9]\}", plain), character
        elif kind == "<sub>" and flat.isascii() and flat.isalnum():
            assert spelling.read(f"a{character}x").plain == f"a{flat} x"
    for letter, name in (LANGUAGE["greek"] | LANGUAGE["archaic_greek"]).items():
        case = "SMALL" if name.islower() else "CAPITAL"
        official = f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}"
        assert unicodedata.name(letter) == official


@pytest.mark.parametrize(("text", "cause"), [*NO_SYSTEMS.items(), (b"x' = 1", "must be text")])
def test_what_is_no_system(text, cause):
    with pytest.raises(ModelError, match=cause):
        Model.parse(text)


def test_text_is_never_run(tmp_path):
    trace = tmp_path / "trace"
    for code in (f"open({str(trace)!r}, 'w')", '__import__("os").getcwd()', "x.real"):
        with pytest.raises(ModelError):
            parse(code)
        with pytest.raises(ModelError):
            Model({"x": code})
        with pytest.raises(ModelError):
            parse("x", **{code: 1})
    assert not trace.exists()


@pytest.mark.parametrize(("text", "limit"), BEYOND_THE_LIMITS.values(), ids=BEYOND_THE_LIMITS)
def test_limits(text, limit):
    with pytest.raises(ModelError, match=limit):
        parse(text)


def test_the_limits_themselves_are_allowed():
    assert parse("(" * 20 + "x^1000" + ")" * 20).equations["x"] == x**1000
    assert parse("x + " * 2400 + "x").equations["x"] == 2401 * x


@settings(max_examples=200)
@given(FORMULAS)
def test_a_printed_model_parses_back_to_itself(text):
    try:
        model = parse(text, e=2, E=3)
    except ModelError:
        assume(False)
    assert Model.parse(str(model), model.parameters) == model


@settings(max_examples=400)
@given(st.text() | st.lists(st.sampled_from(PIECES), max_size=12).map("".join), st.booleans())
@pytest.mark.slow
def test_any_text_gives_a_model_or_a_model_error(text, headed):
    try:
        model = Model.parse("x' = " * headed + text, {"a": 2})
    except ModelError as error:
        assert str(error)
    else:
        assert model.rhs(1, [0.5] * len(model.variables)).shape == (len(model.variables),)
