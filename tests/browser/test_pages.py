"""The explorers of particular pages do what those pages say."""

import pytest
from playwright.sync_api import expect

from allee import equilibria
from allee.models import wang2020
from browser.driving import PHONE, SITE
from browser.using import apply, enter, equations, expect_stable, listed, picture

LAPTOP = {"width": 1366, "height": 768}


def visit(page, site, name, index=0):
    page.goto(f"{site['file']}/book/{name}.html")
    return page.locator(".allee-explorer").nth(index)


@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_the_front_pages_first_screen_has_an_explorer_and_the_ways_in(site, page, screen):
    page.set_viewport_size(screen)
    one = visit(page, site, "index")
    for name in ("Begin the course", "the sandbox"):
        expect(page.locator("article").get_by_role("link", name=name)).to_be_in_viewport(ratio=1)
    expect(one.get_by_role("slider")).to_be_in_viewport(ratio=1)
    expect(one.get_by_role("img", name="Phase plane")).to_be_in_viewport(ratio=0.4)


def test_the_front_pages_menu_moves_the_factor(site, page):
    one = visit(page, site, "index")
    # With y = 2, x solves x² - 3x - 2β = 0, x² + (β - 3)x - 2β = 0, and x = 3.
    for index, rests in enumerate([("4", "6.217"), ("2.562", "2.179"), ("3", "3")]):
        one.get_by_label("Example").select_option(value=str(index))
        expect_stable(one, f"({rests[0]}, 2)")
        one.get_by_role("slider").press("End")
        expect_stable(one, f"({rests[1]}, 2)")


def test_the_sandboxs_three_things_to_try(site, page):
    one = visit(page, site, "beyond/sandbox")
    apply(one, page.locator("#three-things-to-try code").first.inner_text() + "\ny' = y*(2 - y)")
    expect_stable(one, "(2.562, 2)")
    one.get_by_label("Example").select_option(label="Wu 2018")
    apply(one, equations(one).input_value() + " - h*y")
    enter(one, "value of the new h", "0.02")
    # The host rests where 2y² - 0.98y + 0.02 = 0, and at zero.
    expect_stable(one, "(0.5, 0)", ", 0.4687)")
    one.get_by_label("Example").select_option(label="Lotka–Volterra predation")
    apply(one, equations(one).input_value().replace("r*x", "r*x*x/(beta + x)"))
    enter(one, "value of the new beta", "0.1")
    expect(listed(one).last).to_have_text("(1, 0.9091) unstable focus")


def test_wangs_nine_cases_are_in_a_table_and_in_a_menu(site, page):
    one = visit(page, site, "papers/wang-2020/equilibria")
    rows = page.locator(".cell_output table").first.locator("tbody tr")
    for number in range(1, 10):
        case = wang2020.examples[f"case {number}"]
        printed = (
            rows.nth(number - 1)
            .locator("td")
            .evaluate_all(
                "cells => cells.map((cell) => (cell.querySelector('math') ?? cell).textContent)"
            )
        )
        assert list(map(float, printed)) == [number, *case.parameters.values()]
        one.get_by_label("Example").select_option(label=f"Case {number}")
        expect(listed(one)).to_have_count(len(equilibria(case)))
        # Cases 3 and 4 look closely at their saddle, which lies 130 times lower than this node.
        hidden = ["(0, 72.51) stable node (off the picture)"] if number in (3, 4) else []
        expect(listed(one).filter(has_text="off the picture")).to_have_text(hidden)
    before = picture(one)
    enter(one, "exact value of e", "-1")
    assert picture(one) == before
    expect(one.locator("input:invalid")).to_have_count(1)


def test_just_past_leis_fold_every_orbit_has_lost_the_first_species(site, page):
    one = visit(page, site, "papers/lei-2019", 1)
    enter(one, "exact value of beta", "0.204")
    heights = one.locator(".allee-series.allee-variable-0").evaluate_all(
        "paths => paths.map((path) => path.getPointAtLength(path.getTotalLength()).y)"
    )
    assert len(heights) == 4 and max(heights) - min(heights) < 1


@pytest.mark.parametrize(
    "name", ["papers/lin-2018", "papers/wang-2020/equilibria", "beyond/five-models"]
)
def test_a_phone_shows_the_sliders_the_plane_and_the_equilibria_together(site, page, name):
    page.set_viewport_size(PHONE)
    one = visit(page, site, name)
    top, bottom = (
        one.locator(f".allee-{part}").bounding_box() for part in ("sliders", "equilibria")
    )
    plane = one.get_by_role("img", name="Phase plane").bounding_box()
    header = page.locator(".bd-header-article").bounding_box()["height"]
    assert top["y"] < plane["y"] < bottom["y"]
    assert bottom["y"] + bottom["height"] - top["y"] < PHONE["height"] - header


def test_no_page_repeats_the_widgets_script(site):
    script = (SITE / "_static" / "allee-explorer.js").read_text(encoding="utf-8")
    pages = [path.read_text(encoding="utf-8") for path in SITE.glob("book/**/*.html")]
    assert sum("allee-explorer.js" in text for text in pages) > 20
    assert not any(script[:200] in text for text in pages)
