"""The converter of the students' edition, on notebooks that are not the book's."""

import nbformat
import pytest
from bs4 import BeautifulSoup
from myst_parser.config.main import MdParserConfig
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import allee
from edition.cells import ANSWER, Chapter, plain_page
from edition.links import Links, Site
from edition.syntax import EditionError
from small_book import small_book

SITE = Site("https://example.org/b/", {"book/a/one.ipynb": {}, "book/two.md": {"its": "it-s"}})
MYST = MdParserConfig(enable_extensions={"colon_fence", "deflist", "dollarmath"})
TAGGED = {"tags": ["solution"]}
EXERCISE = "```{exercise} Count $n$ ★\n:label: count\n\nHow many?\n```"
SOLUTION = "```{solution} count\n:class: dropdown\n\n$$n=42$$\n```"


def converted(*cells, alone=False, handout=False):
    """Return the texts of the cells that follow the title and the library's installation."""
    cells = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    chapter = Chapter(new_notebook(cells=[new_markdown_cell("# Title"), *cells]), MYST)
    notebook = chapter.edition(Links(SITE, "book/a/one.ipynb", alone), "a.whl", handout=handout)
    nbformat.validate(notebook)
    return [cell.source for cell in notebook.cells[2:]]


def test_each_kind_is_counted_apart_and_may_be_cited_before_it_stands():
    early, lemma, theorem = converted(
        "By {prf:ref}`big`, {prf:ref}`it <big>` and {eq}`sum`.\n\n$$a$$",
        ":::{prf:lemma}\nSmall.\n:::",
        "```{prf:theorem} Big *one*\n:label: big\n\n$$\nb % why\n+c\n$$ (sum)\n```",
    )
    assert early == "By [Theorem 1](#big), [it](#big) and [(2)](#sum).\n\n$$a \\tag{1}$$"
    assert lemma == "> **Lemma 1**\n>\n> Small."
    assert theorem.splitlines()[0] == '<a id="big" name="big"></a>'
    assert "> **Theorem 1 (Big *one*)**" in theorem and "> $$b +c \\tag{2}$$" in theorem


def test_signs_that_another_reader_would_obey_stay_text():
    (text,) = converted("It costs \\$5 or \\$6, ~a~.\n\n| a |\n|--|\n| $\\|x\\|$ |")
    assert "$5" not in text and "\\~a\\~" in text
    assert text.endswith("| $\\vert{}x\\vert{}$ |")


def test_no_letter_touches_a_formula():
    assert converted("The $n$th, a$/b$ and $c$.") == ["The $n$&#8288;th, a&#8288;$/b$ and $c$."]


@pytest.mark.parametrize(
    ("written", "near", "far"),
    [
        ("../two.md#its", "../two.md#its", "https://example.org/b/book/two.html#it-s"),
        ("../two.md", "../two.md", "https://example.org/b/book/two.html"),
        ("one.ipynb#here", "one.ipynb#here", "#here"),
        ("https://doi.org/1(2)3", "https://doi.org/1%282%293", "https://doi.org/1%282%293"),
    ],
)
def test_a_link_leads_to_a_neighbour_or_from_a_lone_notebook_to_the_site(written, near, far):
    assert converted(f"[a]({written})") == [f"[a]({near})"]
    assert converted(f"[a]({written})", alone=True) == [f"[a]({far})"]


def test_the_claims_of_a_lone_notebook_link_to_the_site_when_they_are_run_again():
    code = 'Claims(Claim("A", "B", "holds", "proof", shown_in="../two.md#its"))'
    data, metadata = eval(code, vars(allee))._repr_mimebundle_()
    cell = new_code_cell(code, outputs=[new_output("display_data", data, metadata=metadata)])
    assert converted(cell) == [code]
    (lone,) = converted(cell, alone=True)
    table = eval(lone, vars(allee))._repr_markdown_()
    assert "(https://example.org/b/book/two.html#it-s)" in table


def test_a_solution_is_one_folded_cell_with_its_code_its_output_and_its_figure():
    printed = new_code_cell("print('```')", metadata=TAGGED)
    printed.outputs = [new_output("stream", text="```\n")]
    figure = {"mystnb": {"figure": {}, "image": {"alt": 'A "line"'}}, **TAGGED}
    drawn = new_code_cell("draw()", metadata=figure)
    drawn.outputs = [new_output("display_data", {"image/png": "AAAA\n"})]
    caption = new_markdown_cell("% hidden\n\n**Fig. 1.** It.", metadata=TAGGED)
    _, solution, after = converted(EXERCISE, SOLUTION, printed, drawn, caption, "After.")
    assert solution.split("\n\n") == [
        "<details>\n<summary><b>Solution to Exercise 1</b></summary>",
        "$$n=42 \\tag{1}$$",
        "````python\nprint('```')\n````",
        "*Output:*",
        "````text\n```\n````",
        "```python\ndraw()\n```",
        "*Output:*",
        '<img alt="A &quot;line&quot;" src="data:image/png;base64,AAAA">',
        "**Fig. 1.** It.",
        "</details>",
    ]
    assert after == "After."


@pytest.mark.parametrize(
    ("output", "shown"),
    [
        (new_output("stream", text="\x1b[31mred\x1b[0m"), "red"),
        (new_output("display_data", {"text/html": "<table>", "text/plain": "a  1"}), "a  1"),
        (new_output("error", ename="ModelError", evalue="No.", traceback=[]), "ModelError: No."),
    ],
)
def test_a_solution_shows_other_outputs_as_text(output, shown):
    code = new_code_cell("a", metadata=TAGGED, outputs=[output])
    assert f"```text\n{shown}\n```" in converted(EXERCISE, SOLUTION, code)[1]


def test_a_solution_whose_picture_would_be_lost_is_refused():
    drawn = new_output("display_data", {"image/svg+xml": "<svg/>", "text/plain": "<Figure>"})
    with pytest.raises(EditionError, match="or a PNG"):
        converted(EXERCISE, SOLUTION, new_code_cell("a", metadata=TAGGED, outputs=[drawn]))


@pytest.mark.parametrize(
    ("texts", "last"),
    [
        ([r"$$a &= b \\ c &= d$$"], r"$$\begin{aligned} a &= b \\ c &= d \end{aligned} \tag{1}$$"),
        ([r"$$\begin{align}a\\b\end{align}$$"], r"$$\begin{align}a\\b\end{align} \tag{1}$$"),
        (["<!-- a --> Seen. <!-- b -->"], "<!-- a --> Seen. <!-- b -->"),
        (["[r]: https://example.org", "[a][r]"], "[a](https://example.org)"),
        (
            ["```{admonition} Why $a<b$ is *so*\n:class: dropdown\n\nAs.\n```"],
            "<details>\n<summary><b>Why $a&lt;b$ is <em>so</em></b></summary>\n\nAs.\n\n</details>",
        ),
    ],
)
def test_what_the_site_shows_is_kept(texts, last):
    assert converted(*texts)[-1] == last


def test_what_the_site_leaves_out_or_folds_is_left_out_or_folded():
    def printing(tag):
        printed = [new_output("stream", text="42")]
        return new_code_cell("a", metadata={"tags": [tag]}, outputs=printed)

    draft = new_markdown_cell("$$r$$", metadata={"tags": ["remove-cell"]})
    cells = [printing("remove-output"), printing("hide-cell"), draft, new_markdown_cell("$$s$$")]
    links = Links(SITE, "book/a/one.ipynb", alone=False)
    _, silent, hidden, last = Chapter(new_notebook(cells=cells), MYST).edition(links, "a").cells
    assert silent.outputs == [] and last.source == "$$s \\tag{1}$$"
    assert hidden.metadata.jupyter.source_hidden and hidden.metadata.collapsed


def test_the_site_folds_the_same_cells_and_counts_the_same_equations(tmp_path):
    shows = "from IPython.display import Markdown\nMarkdown('$$x$$')"
    closing = "So 4242.\n\n- a\n\n| b |\n|--|\n| c |\n\n$$e$$ (e)\n\n```{note}\nEnd.\n```"
    cells = [new_markdown_cell(text) for text in ("# Page", EXERCISE, SOLUTION)]
    cells += [new_code_cell(shows, metadata=TAGGED), new_markdown_cell(closing, metadata=TAGGED)]
    done = small_book(tmp_path, [*cells, new_code_cell(), new_markdown_cell("After.\n\n$$y$$")])
    assert done.returncode == 0, done.stderr
    page = BeautifulSoup((tmp_path / "_build/html/book/page.html").read_bytes(), "html.parser")
    fold = page.select_one("article .solution").text
    assert "So 4242." in fold and "End." in fold and "After." not in fold
    assert page.select(".eqno")[-1].text.startswith("(3)")
    *_, solution, after = nbformat.read(tmp_path / "_build/edition/book/page.ipynb", 4).cells
    assert "So 4242." in solution.source and after.source.endswith("\\tag{3}$$")


def test_a_handout_has_room_in_place_of_a_solution_and_keeps_the_later_numbers():
    code = new_code_cell("42", metadata=TAGGED)
    _, *rest = converted(EXERCISE, SOLUTION, code, "$$m$$", handout=True)
    assert rest == [ANSWER, "", "$$m \\tag{2}$$"]


def test_each_problem_is_followed_by_room_for_words_and_code():
    text = "## Problems for coursework\n\n1. One.\n\n   More.\n1. Two.\n\nA remark."
    first, *rest = converted(text, handout=True)
    assert first.endswith("## Problems for coursework\n\n**Problem 1.** One.\n\nMore.")
    assert rest == [ANSWER, "", "**Problem 2.** Two.", ANSWER, "", "A remark."]
    assert converted("## Further problems", "1. One.", handout=True)[2:] == [ANSWER, ""]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["```{margin}\nAside.\n```"], "{margin}"),
        (["- a\n\n  :::{tab-set}\n  :::"], "{tab-set}"),
        (["````{note}\n```{mermaid}\n```\n````"], "{mermaid}"),
        (["```{solution-start} count\n```"], "{solution}"),
        (["```{prf:lemma}\n:nonumber:\n\nA.\n```"], "nonumber"),
        (["See {numref}`a`."], "{numref}"),
        (["```{note}\nSee {term}`a`.\n```"], "{term}"),
        (["See {eq}`elsewhere`."], "no label elsewhere"),
        (["(target)=\n## A"], "myst_target"),
        (["A.[^1]\n\n[^1]: B."], "footnote"),
        (["![a](a.png)"], "a.png"),
        (["[a](gone.ipynb)"], "gone.ipynb"),
        ([EXERCISE, f"Text.\n\n{SOLUTION}"], "cell of its own"),
        ([f"````{{note}}\n{SOLUTION}\n````"], "cell of its own"),
        ([EXERCISE, SOLUTION, new_code_cell("42")], "Tag this cell"),
        ([EXERCISE, new_code_cell("42", metadata=TAGGED)], "must follow one"),
        ([EXERCISE, SOLUTION, new_markdown_cell("## 42", metadata=TAGGED)], "no heading"),
        (["```{solution}\nA.\n```"], "its exercise's label"),
        ([":::note\nA.\n:::"], "{note}"),
        (["$$a \\tag{A}$$"], "Give a label"),
        (['A <img src="a.png">.'], "a.png"),
        (['<img src="attachment:a.png">'], "a.png"),
        ([new_code_cell("42", metadata={"tags": ["remove_cell"]})], "hide-cell"),
        ([new_code_cell("42", metadata={"mystnb": {"remove_code_outputs": True}})], "the tag"),
    ],
)
def test_what_has_no_plain_form_is_refused_with_its_cell_and_the_cause(cells, cause):
    with pytest.raises(EditionError, match=r"^cell \d \(.+\): ") as refusal:
        converted(*cells, handout=True)
    assert cause in str(refusal.value)


def test_a_page_of_markdown_loses_what_is_for_the_site_and_sorts_its_glossary():
    text = "<!-- site only\n{ref}`a`\n-->\n\n$$x$$\n\n"
    text += "```{glossary}\n:sorted:\n\nb\n: B.\n\nA\n: Aa.\n```"
    links = Links(SITE, "book/two.md", alone=False)
    assert plain_page(text, links, MYST) == "$$x$$\n\n**A.** Aa.\n\n**b.** B.\n"


def test_a_directive_that_only_sphinx_knows_fails_the_build(tmp_path):
    done = small_book(tmp_path, [new_markdown_cell("# Page\n\n```{margin}\nAside.\n```")])
    assert done.returncode
    assert "book/page.ipynb: cell 1 (# Page ```{margin} Aside. ```): The directive" in done.stderr


@pytest.mark.parametrize(
    ("repository", "baseurl", "address", "colab"),
    [
        (
            "https://github.com/owner/name",
            "",
            "https://owner.github.io/name/",
            "https://colab.research.google.com/github/owner/name/blob/generated-notebooks/"
            "book/page.ipynb",
        ),
        ("https://gitlab.com/o/n", "https://example.edu/b", "https://example.edu/b/", None),
    ],
)
def test_a_published_book_gives_its_address_to_its_notebooks(
    tmp_path, repository, baseurl, address, colab
):
    done = small_book(
        tmp_path, [new_markdown_cell("# P\n\n[a](more.md#lins-claim)")], repository, baseurl
    )
    assert done.returncode == 0, done.stderr
    site = tmp_path / "_build" / "html"
    page, more = (
        BeautifulSoup((site / f"book/{name}.html").read_text("utf-8"), "html.parser")
        for name in ("page", "more")
    )
    buttons = [link["href"] for link in page.select("a") if link.text.strip() == "Open in Colab"]
    assert buttons == ([colab] if colab else [])
    assert [link["href"] for link in more.select(".btn-colab")] == buttons
    assert "Open in Colab" not in more.text

    _, install, prose = nbformat.read(tmp_path / "_build/edition/book/page.ipynb", 4).cells
    (wheel,) = site.glob("*.whl")
    assert install.source.endswith(f"({wheel.name!r}, {address!r})")
    anchor = more.select_one("article h2").parent["id"]
    assert prose.source == f"[a]({address}book/more.html#{anchor})"
