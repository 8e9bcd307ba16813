"""Pages printed to a real PDF. Emulating the print medium would not show what that cuts off."""

import pytest

from browser.driving import PHONE
from browser.paper import faults_on_paper, print_out

LAPTOP = {"width": 1280, "height": 900}


@pytest.mark.parametrize(
    ("name", "paper", "screen"),
    [
        ("papers/wang-2020/equilibria", "A4", LAPTOP),
        ("papers/wang-2020/equilibria", "Letter", PHONE),
        ("papers/wang-2020/index", "A4", LAPTOP),
        ("foundations/one-species", "Letter", PHONE),
        ("papers/chen-2019/counterexample", "A4", LAPTOP),
        ("papers/chen-2019/seasons", "A4", PHONE),
        ("papers/chen-2019/seasons", "Letter", LAPTOP),
    ],
)
def test_nothing_is_cut_off_empty_or_blank(site, page, name, paper, screen):
    page.set_viewport_size(screen)
    page.goto(f"{site['file']}/book/{name}.html")
    assert faults_on_paper(page, paper) == []


def test_formulas_that_were_never_in_view_are_printed_with_their_large_signs(site, page):
    page.goto(f"{site['http']}/book/papers/chen-2019/counterexample.html")
    page.evaluate("async () => { await document.fonts.ready }")
    text = "".join(sheet.get_textpage().get_text_bounded() for sheet in print_out(page, "A4"))
    assert text.count("∫") == page.locator("article mjx-c.mjx-c222B").count() > 0
