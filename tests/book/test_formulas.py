"""The formulas, which the build typesets."""

import re

import pytest
from bs4 import BeautifulSoup
from nbformat import read
from nbformat.v4 import new_markdown_cell

from contents import ROOT, notebook_names
from formulas import FormulaError, typeset_page, typesetter
from small_book import small_book

CODE = re.compile(r"^```(?:py|python|text)\n.*?^```$|(?<!`)`[^`\n]+`", re.MULTILINE | re.DOTALL)
DOLLARS = re.compile(r"\$\$(.+?)\$\$|\$(.+?)\$", re.DOTALL)


@pytest.fixture(scope="module")
def mathjax():
    with typesetter() as running:
        yield running


def test_every_formula_is_typeset_and_has_mathml(site):
    places = [place for page in site.values() for place in page.find_all(class_="math")]
    assert len(places) > 5000
    for place in places:
        (formula,) = place.find_all(class_="formula", recursive=False)
        assert not "".join(place.find_all(string=True, recursive=False)).strip()
        assert formula.find("mjx-math").contents and formula.find("math").contents
    for path, page in site.items():
        assert not page.find(["mjx-merror", "merror"]), path
        assert not [tag for tag in page("script", src=True) if "mathjax" in tag["src"]], path


@pytest.mark.parametrize("name", notebook_names())
def test_each_formula_of_the_prose_reaches_mathjax_as_it_was_written(article, name):
    def bare(tex):
        return re.sub(r"\s|\\(begin|end)\{split\}", "", tex)

    cells = read(ROOT / f"{name}.ipynb", 4).cells
    shown = [cell for cell in cells if "remove-cell" not in cell.metadata.get("tags", ())]
    prose = [CODE.sub("", cell.source) for cell in shown if cell.cell_type == "markdown"]
    written = {bare("".join(found)) for text in prose for found in DOLLARS.findall(text)}
    assert written <= {bare(one["data-tex"]) for one in article(name).find_all(class_="formula")}


def test_signs_of_html_survive_and_a_typeset_page_is_left_alone(mathjax):
    page = r'<span class="math nohighlight">\(a&lt;b\)</span><pre>\(c\)</pre>'
    typeset = typeset_page(page, mathjax)
    tree = BeautifulSoup(typeset, "html.parser")
    assert (tree.math.text, tree.pre.text) == ("a<b", r"\(c\)")
    assert typeset_page(typeset, mathjax) == typeset


@pytest.mark.parametrize("tex", [r"\qqq", r"\frac{1}", "x^2^3", "a & b", r"\def\x{1}"])
def test_bad_tex_is_refused(mathjax, tex):
    with pytest.raises(FormulaError, match=re.escape(tex)):
        mathjax.html_of(rf"\({tex}\)")


@pytest.mark.parametrize(
    ("tex", "is_measured"),
    [(r"\begin{cases}1&x>0\\0\end{cases}", True), (r"\text{Räuber}", False), (r"x\tag{a}", False)],
)
def test_a_size_that_is_only_a_guess_is_not_imposed(mathjax, tex, is_measured):
    formula = BeautifulSoup(mathjax.html_of(rf"\[{tex}\]"), "html.parser").span
    assert ("measured" in formula["class"]) == is_measured


def test_bad_tex_stops_the_build_and_names_the_page(tmp_path):
    done = small_book(tmp_path, [new_markdown_cell("# Page\n\nThe rate is $\\betta x$.")])
    assert done.returncode
    assert r"book/page: Undefined control sequence \betta, in \(\betta x\)" in done.stderr
