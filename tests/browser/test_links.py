"""Links to an explorer's state, and the page's address, on the built site."""

import pytest
from playwright.sync_api import expect

from browser import driving
from browser.using import (
    MARKUP,
    apply,
    enter,
    equations,
    expect_stable,
    link,
    orbits,
    picture,
    press,
)

LIN = "book/papers/lin-2018.html"
SANDBOX = "book/beyond/sandbox.html"
HARVESTED = {
    "equations": "x' = x(1 − x) − h·x  # β, as pasted",
    "values": {"h": 0.25},
    "starts": [[0.1], [2]],
    "tEnd": 30,
}
both_schemes = pytest.mark.parametrize("scheme", ["http", "file"])


def explorer(page, index=0):
    return page.locator(".allee-explorer").nth(index)


def copy_link(one):
    press(one, "Copy link")
    return one.get_by_label("Link", exact=True).input_value()


def look(page, one):
    """Return the picture and what every control holds."""
    driving.settle(page)
    controls = one.locator("input:not([aria-label^=start], [readonly]), select, textarea")
    return picture(one), controls.evaluate_all("all => all.map((c) => [c.value, c.checked])")


@both_schemes
def test_a_copied_link_restores_the_explorer_in_another_window(site, browser, page, scheme):
    page.goto(f"{site[scheme]}/{LIN}")
    one = explorer(page, 1)
    apply(one, "x' = x*(b1 - a11*x + y) - h*x  # «récolte»\ny' = y*(b2 - y)")
    enter(one, "value of the new h", "0.5")
    enter(one, "exact value of b2", "1/3")
    enter(one, "start of y", "2.5")
    enter(one, "End time", "7")
    one.get_by_label("Fix axes").uncheck()
    one.get_by_label("Fix axes").check()
    one.get_by_label("Eigenvalues").check()
    other = driving.new_page(browser)
    other.goto(copy_link(one))
    # With its diagram, the whole explorer is taller than the window.
    for part in (equations(explorer(other, 1)), explorer(other, 1).locator(".allee-pictures")):
        expect(part).to_be_in_viewport(ratio=1)
    assert look(other, explorer(other, 1)) == look(page, one)
    expect_stable(explorer(other, 0), "(4, 2)")
    assert other.faults == []
    other.close()


def test_copy_link_fills_the_clipboard(site, page):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"{site['http']}/{SANDBOX}")
    address = copy_link(page)
    assert page.evaluate("navigator.clipboard.readText()") == address


@both_schemes
def test_back_and_reload_restore_every_widget_and_fill_no_history(site, page, scheme):
    page.goto(f"{site[scheme]}/{LIN}")
    entries, frames = page.evaluate("history.length"), page.locator(".allee-frames").first
    enter(explorer(page), "exact value of beta", "9")
    explorer(page, 1).get_by_role("slider").press("Home")
    frames.get_by_role("slider").first.press("End")
    shown = frames.locator("img").get_attribute("alt")
    assert page.evaluate("history.length") == entries

    def check():
        expect(explorer(page).get_by_label("exact value of beta")).to_have_value("9")
        expect(explorer(page).get_by_role("slider", name="beta")).to_have_value("9")
        expect_stable(explorer(page), "(6, 2)")
        expect_stable(explorer(page, 1), "(3, 2)")
        expect(frames.locator("img")).to_have_attribute("alt", shown)
        slider = frames.get_by_role("slider").first
        expect(slider).to_have_value(slider.get_attribute("max"))

    page.locator("a.right-next").click()
    page.wait_for_url("**/lei-2019.html")
    page.go_back()
    check()
    page.reload()
    check()
    page.locator(".bd-toc-nav a[href='#exercises']").click()
    page.wait_for_url("**#exercises&explorer.*")
    page.reload()
    check()


def test_the_address_catches_up_with_a_long_drag_and_reset_clears_it(site, page):
    page.goto(address := f"{site['http']}/{SANDBOX}")
    page.get_by_role("slider", name="beta").evaluate("""(slider) => {
      for (let k = 1; k <= 300; k++) {
        slider.value = (9 * k) / 300;
        slider.dispatchEvent(new Event("input"));
      }
    }""")
    page.wait_for_url(copy_link(page))
    press(page, "Reset")
    page.wait_for_url(address)


def test_links_opened_in_one_tab_follow_back_and_forward(site, page):
    page.goto(f"{site['http']}/{SANDBOX}")
    for rate in (0.25, 0.5):
        page.goto(f"{site['http']}/{SANDBOX}#{link({**HARVESTED, 'values': {'h': rate}})}")
        expect_stable(page, f"at {1 - rate}:")
    page.go_back()
    expect_stable(page, "at 0.75:")
    page.go_back()
    expect_stable(page, "(4, 2)")
    page.go_forward()
    expect_stable(page, "at 0.75:")


#: Links of version 1, as "Copy link" made them. Readers keep such links, so never change these.
STORED = {
    "an edit in a chapter": (
        "book/papers/lin-2018.html#explorer.1.93d075f3.eyJleGFtcGxlIjpudWxsLCJlcXVhdGlvbnMiOiJ4Jy"
        "A9IHgoYjEgLSBhMTEgeCkgKyBhMTIgeCB5IOKIkiBoIHhcbnknID0geShiMiAtIHkpIiwic2lnbmVkIjpmYWxzZS"
        "widmFsdWVzIjp7ImIxIjoxLCJhMTEiOjEsImExMiI6MSwiYjIiOjIsImgiOjAuNX0sInN0YXJ0cyI6W1swLjUsMC"
        "4xXSxbNiwzXSxbNSwxXV0sInRFbmQiOjIwLCJib3giOltbMCwxMF0sWzAsMy4zXV0sInJhdGVzIjpudWxsLCJlaW"
        "dlbnZhbHVlcyI6ZmFsc2V9.50dbcf7f",
        1, "(2.5, 2)", 3, "20",
    ),
    "an entry of the sandbox": (
        "book/beyond/sandbox.html#explorer.1.sandbox.eyJleGFtcGxlIjoiU3Ryb25nIEFsbGVlIGVmZmVjdCIs"
        "ImVxdWF0aW9ucyI6IngnID0gcip4KigxIC0geC9LKSooeCAtIEEpL0siLCJzaWduZWQiOmZhbHNlLCJ2YWx1ZXMi"
        "OnsiciI6MSwiSyI6MiwiQSI6MC4zfSwic3RhcnRzIjpbWzAuMV0sWzAuMjVdLFswLjM1XSxbMS4xXV0sInRFbmQi"
        "OjQwLCJib3giOltbMCwyLjVdXSwicmF0ZXMiOlstMC40LDAuMjVdLCJlaWdlbnZhbHVlcyI6ZmFsc2V9.020d6a6"
        "5",
        0, "at 2:", 4, "40",
    ),
    "a value on the front page": (
        "book/index.html#explorer.1.page.eyJleGFtcGxlIjoiRmFjdG9yIG9uIHRoZSBsb2dpc3RpYyB0ZXJtIiwi"
        "ZXF1YXRpb25zIjoieCcgPSB4KigxIC0geCkqeC8oYmV0YSArIHgpICsgeCp5XG55JyA9IHkqKDIgLSB5KSIsInNp"
        "Z25lZCI6ZmFsc2UsInZhbHVlcyI6eyJiZXRhIjo5fSwic3RhcnRzIjpbWzAuNSwwLjFdLFs2LDNdXSwidEVuZCI6"
        "MTIsImJveCI6W1swLDhdLFswLDMuMl1dLCJyYXRlcyI6bnVsbCwiZWlnZW52YWx1ZXMiOmZhbHNlfQ.85445a26",
        0, "(6, 2)", 2, "12",
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", STORED)
def test_a_stored_link_opens(site, page, name):
    address, index, rest, count, end = STORED[name]
    page.goto(f"{site['file']}/{address}")
    one = explorer(page, index)
    expect_stable(one, rest)
    expect(one.locator(".allee-series.allee-variable-0")).to_have_count(count)
    expect(one.get_by_label("End time")).to_have_value(end)
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_link_outlives_its_cell_and_its_entry_in_the_menu(site, page):
    state = {**HARVESTED, "example": "gone", "later": "field"}
    page.goto(f"{site['file']}/{LIN}#{link(state, 'gone')}")
    expect_stable(explorer(page), "at 0.75:")
    expect(equations(explorer(page))).to_be_visible()


SOUND = link(HARVESTED)
DAMAGED = {
    "cut short": (SOUND[:-20], "cut short"),
    "cut to its head": ("explorer.", "cut short"),
    "one letter changed": (SOUND.replace("eyJ", "eyK"), "damaged"),
    "a later version": (link(HARVESTED, version=2), "later edition"),
    "no JSON": (link(b"\xff{"), "damaged"),
    "no object": (link(None), '"equations"'),
    "markup": (link({**HARVESTED, "equations": f"x' = {MARKUP}"}), "cannot stand here"),
    "code": (link({**HARVESTED, "equations": "x' = alert(1)"}), "is no function"),
    "too long": (link({**HARVESTED, "equations": "x' = " + "x+" * 5000 + "x"}), "10,000"),
    "a missing value": (link({**HARVESTED, "values": {}}), "'h' has no value"),
    "a value in words": (link({**HARVESTED, "values": {"h": "1"}}), '"values"'),
    "a negative Allee constant": (
        link({**HARVESTED, "equations": "x' = beta", "values": {"beta": -1}, "own": False}),
        '"values"'),
    "a slider without length": (link({**HARVESTED, "ranges": {"h": [1, 1]}}), '"ranges"'),
    "a label that is no text": (link({**HARVESTED, "roles": {"x": 1}}), '"roles"'),
    "half a diagram": (link({**HARVESTED, "diagram": {"parameter": "h"}}), '"diagram"'),
    "a start of two numbers": (link({**HARVESTED, "starts": [[1, 2]]}), '"starts"'),
    "too many starts": (link({**HARVESTED, "starts": [[1]] * 125}), '"starts"'),
    "no time": (link({**HARVESTED, "tEnd": 0}), '"tEnd"'),
    "an empty axis": (link({**HARVESTED, "box": [[1, 1]]}), '"box"'),
}  # fmt: skip


@pytest.mark.parametrize("name", DAMAGED)
def test_a_damaged_link_gives_a_message_and_the_books_state(site, page, name):
    fragment, words = DAMAGED[name]
    page.goto(f"{site['file']}/{SANDBOX}#{fragment}")
    expect(page.get_by_role("alert")).to_contain_text(words)
    expect(page.get_by_role("alert")).to_be_in_viewport()
    expect_stable(page, "(4, 2)")
    expect(orbits(page)).to_have_count(2)
    assert explorer(page).locator("img").count() == 0
