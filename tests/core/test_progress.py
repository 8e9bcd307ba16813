"""In a live kernel, a long call shows its progress and can be interrupted."""

import sys

import pytest

from allee._core.progress import STATIC_BUILD, progress


@pytest.mark.parametrize(
    ("call", "title"),
    [
        ("simulate(spring, (1, 0), [1e7])", "Integrating"),
        ("final_states(spring, [(1, 0)] * 5000, 2e4)", "Following orbits"),
    ],
)
@pytest.mark.slow
def test_a_long_call_shows_progress_and_yields_to_an_interrupt(kernel, call, title):
    manager, client = kernel
    shown = []

    def interrupt_at_the_first_bar(message):
        if message["msg_type"] == "stream":
            if not shown:
                manager.interrupt_kernel()
            shown.append(message["content"])

    reply = client.execute_interactive(
        call, output_hook=interrupt_at_the_first_bar, stop_on_error=False, timeout=120
    )
    assert reply["content"]["ename"] == "KeyboardInterrupt"
    assert title in shown[0]["text"]
    assert [output["text"] for output in shown if output["name"] == "stderr"] == []
    check = "assert abs(simulate(spring, (1, 0), [1])['x'][0] - 0.5403023) < 1e-7"
    assert client.execute_interactive(check, timeout=120)["content"]["status"] == "ok"


def test_the_books_build_shows_no_bar(monkeypatch):
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    monkeypatch.setenv(STATIC_BUILD, "1")
    assert progress(1, "Waiting").disable
