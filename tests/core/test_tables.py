import pickle

import numpy as np
import pytest
import sympy as sp
from markdown_it import MarkdownIt

from allee import (
    Claim,
    Claims,
    Model,
    ModelError,
    Table,
    bifurcation_curves,
    bifurcation_diagram,
    equilibria,
    saddle_manifolds,
    simulate,
)
from allee._core.claims import CLAIMS_KEY


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (2 / 3, "$0.666667$"),
        (-0.0, "$0$"),
        (1.5e-33, r"$1.5 \times 10^{-33}$"),
        (1e6, "$10^{6}$"),
        (1j, "$i$"),
        (1234567, "$1234567$"),
        (-1 - 2j, "$-1 - 2i$"),
        (np.array(0.5), "$0.5$"),
        (np.array([1.0, np.inf]), r"$\left({1},\ {\infty}\right)$"),
        (sp.Rational(1, 2), r"$\frac{1}{2}$"),
        (1 / sp.Symbol("x"), r"$\displaystyle \frac{1}{x}$"),
        ((0, 1 / sp.Symbol("x")), r"$\displaystyle \left({0},\ {\frac{1}{x}}\right)$"),
        (np.False_, "no"),
        (None, "–"),
    ],
)
def test_cells(value, shown):
    assert Table(["value"], [[value]]).rows == [[shown]]


def test_text_stays_text():
    text = "<b>a|b</b> *c* [d](e) $|x|<1$"
    html = MarkdownIt().enable("table").render(Table(["A"], [[text]])._repr_markdown_())
    assert html.count("<td") == 1
    assert r"&lt;b&gt;a|b&lt;/b&gt; *c* [d](e) $\vert x\vert \lt 1$" in html


@pytest.mark.parametrize("rows", [[[1]], [1, 2]])
def test_a_row_of_the_wrong_length(rows):
    with pytest.raises(ModelError, match="needs 2 cells"):
        Table(["a", "b"], rows)


def test_claims_show_their_verdicts_and_can_be_gathered():
    claims = Claims(Claim("$1 > 2$", "Lemma 1", "false", "exact", "It is less.", holds=sp.S(1) > 2))
    assert claims.table().rows == [
        ["$1 > 2$", "Lemma 1", "False. It is less.", "exact computation"]
    ]
    assert claims._repr_mimebundle_()[1][CLAIMS_KEY][0]["holds"] is False


def test_the_evidence_links_to_where_it_is_shown_and_an_address_adds_no_markup():
    claims = Claims(
        Claim("One", "Lemma 1", "holds", "proof", shown_in="a|b (c).ipynb#three-lemmas"),
        Claim("Two", "Lemma 2", "holds", "reading"),
    )
    html = MarkdownIt().enable("table").render(claims._repr_markdown_())
    assert '<a href="a%7Cb%20%28c%29.ipynb#three-lemmas">proof in the text</a></td>' in html
    assert html.count("<a ") == 1


@pytest.mark.parametrize(
    ("address", "link"),
    [("https://a.org:8/b%20c#d", "https://a.org:8/b%20c#d"), ("javascript:a", "javascript%3Aa")],
)
def test_the_evidence_may_be_on_the_web_but_runs_no_script(address, link):
    claim = Claim("One", "Lemma 1", "holds", "proof", shown_in=address)
    assert Claims(claim)._repr_markdown_().endswith(f"]({link}) |")


def test_a_claim_pickled_without_shown_in_is_still_shown():
    claim = Claim("One", "Lemma 1", "holds", "proof")
    del vars(claim)["shown_in"]
    assert Claims(pickle.loads(pickle.dumps(claim)))._repr_markdown_().endswith("in the text |")


@pytest.mark.parametrize(
    ("verdict", "evidence", "holds", "cause"),
    [
        ("holds", "numerical", np.False_, "mend the verdict"),
        ("slip", "exact", True, "mend the verdict"),
        ("holds", "exact", None, "needs holds="),
        ("holds", "exact", sp.Symbol("x") > 0, "needs holds="),
        ("true", "proof", None, "not one of"),
    ],
)
def test_a_verdict_must_agree_with_its_computation(verdict, evidence, holds, cause):
    with pytest.raises(ModelError, match=cause):
        Claim("A statement", "Theorem 1", verdict, evidence, holds=holds)


@pytest.mark.parametrize("name", ["crabs", "wheat", "cobra", "N_crabs", "storm"])
def test_a_name_is_shown_as_it_was_given(name):
    model = Model.parse(f"{name}' = {name}*(1 - {name})")
    for result in (equilibria(model), simulate(model, 0.5, 1)):
        assert name.replace("_", r"\_") in result._repr_markdown_()


def test_a_norm_keeps_its_double_bars():
    assert r"$\Vert x\Vert$" in Table(["a"], [[r"$\|x\|$"]])._repr_markdown_()


def test_a_row_may_be_a_dictionary_by_the_titles():
    assert Table(["a", "b"], [{"b": 2, "a": 1}]).rows == [["$1$", "$2$"]]
    with pytest.raises(ModelError, match="not the columns' titles"):
        Table(["a", "b"], [{"b": 2, "c": 1}])


def test_claims_may_come_in_a_list():
    claim = Claim("It holds.", "Theorem 1", "holds", "proof")
    assert Claims([claim, claim]).claims == Claims(claim, claim).claims
    with pytest.raises(ModelError, match="not str"):
        Claims("It holds.")


@pytest.mark.slow
def test_every_part_of_a_result_is_a_table():
    text = "x' = x*(1 - x/K) - x*y/(1 + x); y' = y*(x/(1 + x) - m)"
    model = Model.parse(text, {"K": 2, "m": 0.2})
    diagram = bifurcation_diagram(model, "K", (0.1, 2))
    cusp = Model.parse("x' = a + b*(x - 2) - (x - 2)^3", {"a": 0, "b": 0})
    curves = bifurcation_curves(cusp, {"a": (-1, 1), "b": (-1, 1)})
    shown = {
        "| Hopf | $1.5$ |": diagram.points[-1],
        "equilibria. Its ends": diagram.branches[0],
        "from a Hopf point to the end of the range": diagram.cycles[0],
        "| cusp | $0$ | $0$ | $2$ |": curves.points[0],
        "fold": curves.curves[0],
        "| saddle | branch |": saddle_manifolds(model, [(0, 3), (0, 3)])[0],
    }
    for words, part in shown.items():
        assert words in part._repr_markdown_()
