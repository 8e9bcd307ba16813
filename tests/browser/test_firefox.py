"""The site in Firefox, driven by Mozilla's Marionette: Playwright needs a Firefox of its own."""

import shutil
import socket

import pytest
from marionette_driver import By, Wait
from marionette_driver.keys import Keys
from marionette_driver.marionette import Marionette

from browser.driving import MISPLACED_FORMULAS

SECONDS_TO_WAIT = 60


@pytest.fixture(scope="module")
def firefox(require, tmp_path_factory):
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    require(program, "This needs Firefox. Install it, as with: sudo apt-get install firefox-esr")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    log = tmp_path_factory.mktemp("firefox") / "gecko.log"
    running = Marionette(bin=program, port=port, headless=True, gecko_log=str(log))
    try:
        running.start_session()
        running.set_window_rect(width=1280, height=1000)
        running.timeout.implicit = SECONDS_TO_WAIT
        yield running
    finally:
        running.cleanup()


@pytest.mark.parametrize("scheme", ["http", "file"])
def test_typing_a_refusal_a_link_and_back(site, firefox, scheme):
    def find(selector):
        return firefox.find_element(By.CSS_SELECTOR, selector)

    def type_in(label, *keys):
        box = find(f"[aria-label='{label}']")
        box.clear()
        box.send_keys(*keys)

    def expect(selector, words):
        Wait(firefox, SECONDS_TO_WAIT).until(lambda _: words in find(selector).text, message=words)

    firefox.navigate(f"{site[scheme]}/book/beyond/sandbox.html")
    expect(".allee-equilibria", "(4, 2) stable node")
    type_in("Equations", "x' = x(1 - x) - xy\ny' = y(x - m)", Keys.CONTROL, Keys.ENTER)
    expect(".allee-editor [role=alert]", "Did you mean x*y?")
    type_in("Equations", "x' = x(1 - x) - x y\ny' = y(x - m)", Keys.CONTROL, Keys.ENTER)
    type_in("value of the new m", "1/4", Keys.ENTER)
    expect(".allee-equilibria", "(0.25, 0.75) stable focus")
    find("[type=range][aria-label=m]").send_keys(Keys.END)
    expect(".allee-equilibria", "(0.5, 0.5) stable focus")
    link = firefox.get_url()

    def check():
        expect(".allee-equilibria", "(0.5, 0.5) stable focus")
        assert find("[aria-label='exact value of m']").get_property("value") == "0.5"
        assert find("textarea").get_property("value").endswith("y(x - m)")

    firefox.navigate(f"{site[scheme]}/book/index.html")
    firefox.go_back()
    check()
    firefox.refresh()
    check()
    firefox.navigate("about:blank")
    firefox.navigate(link)
    check()
    type_in("exact value of m", "2", Keys.ENTER)
    expect(".allee-bifurcations", "transcritical bifurcation at m = 1 (x = 1, y = 0)")


def test_the_formulas_fill_their_boxes_and_back_keeps_the_focus(site, firefox):
    firefox.navigate(f"{site['file']}/book/papers/lin-2018.html")
    assert (
        firefox.find_element(By.CSS_SELECTOR, "#problems-for-coursework math").computed_role
        == "math"
    )
    script = f"return ({MISPLACED_FORMULAS})(document.querySelector('article'))"
    assert firefox.execute_script(script) == []
    link = firefox.find_element(By.CSS_SELECTOR, "article a.reference[href^='#equation']")
    link.send_keys(Keys.ENTER)
    wait = Wait(firefox, SECONDS_TO_WAIT)
    wait.until(lambda _: "#equation" in firefox.get_url())
    firefox.go_back()
    wait.until(lambda _: firefox.get_active_element() == link)
