"""The formulas in a browser. test_site.py checks on every page that each fills its box."""

import html
import re

from playwright.sync_api import expect

from browser.driving import PHONE, SITE, new_page, settle
from browsers import find_browser
from formulas import MATHJAX

CHAPTER = "book/papers/lin-2018.html"
TYPESET = re.compile(r'data-tex="([^"]*)">(<mjx-container.*?</mjx-container>)', re.DOTALL)
#: The formulas whose MathML is not what MathJax makes of them in a browser, with its defaults.
DIFFERENT = """async (formulas) => {
  await MathJax.startup.promise;
  const mathml = (markup) => new DOMParser().parseFromString(markup, "text/html")
    .querySelector("math").outerHTML.replace(/>\\s*\\n\\s*</g, "><");
  return formulas.filter(([tex, built]) => {
    const display = built.includes('display="true"');
    return mathml(built) !== mathml(MathJax.tex2mml(tex, { display }));
  }).map(([tex]) => tex);
}"""
IS_DRAWN = "(formula) => formula.checkVisibility({ contentVisibilityAuto: true })"


def test_every_formula_means_what_it_would_to_mathjax_in_a_browser(site, page):
    pages = (path.read_text(encoding="utf-8") for path in SITE.rglob("*.html"))
    found = {(html.unescape(tex), built) for text in pages for tex, built in TYPESET.findall(text)}
    assert len(found) > 3000
    page.goto(f"{site['file']}/genindex.html")
    page.add_script_tag(url=(MATHJAX / "tex-chtml.js").as_uri())
    assert page.evaluate(DIFFERENT, [list(pair) for pair in found]) == []


def test_a_formula_is_drawn_when_it_comes_into_view_and_nothing_moves(site, page):
    page.set_viewport_size(PHONE)
    page.goto(f"{site['file']}/{CHAPTER}")
    settle(page)
    last = page.locator("#problems-for-coursework mjx-math").last
    assert not last.evaluate(IS_DRAWN)
    height = page.evaluate("document.documentElement.scrollHeight")
    page.locator("#problems-for-coursework .formula").last.scroll_into_view_if_needed()
    page.wait_for_function(IS_DRAWN, arg=last.element_handle())
    page.add_style_tag(content="mjx-container { content-visibility: visible !important }")
    expect(page.locator("html")).to_have_js_property("scrollHeight", height)


def test_a_screen_reader_is_given_every_formula_that_is_not_folded_away(site, browser):
    arguments = ["--force-renderer-accessibility", "--disable-background-networking"]
    with browser.browser_type.launch(executable_path=find_browser(), args=arguments) as reader:
        page = new_page(reader)
        page.goto(f"{site['file']}/{CHAPTER}")
        settle(page)
        tree = page.context.new_cdp_session(page).send("Accessibility.getFullAXTree")["nodes"]
        roles = [node["role"]["value"] for node in tree if not node["ignored"]]
        unfolded = page.locator(".formula:visible").count()
        assert roles.count("MathMLMath") == unfolded < page.locator(".formula").count()
        assert "MathMLFraction" in roles
