"""What a reader sees of an error, in a live kernel."""

import re

import pytest

pytestmark = pytest.mark.slow


def shown(kernel, code, interrupt=False):
    """Run a cell, and return the lines of the error that it displays."""
    manager, client = kernel
    errors, bars = [], []

    def watch(message):
        if message["msg_type"] == "error":
            errors.append("\n".join(message["content"]["traceback"]))
        elif interrupt and "Integrating" in message["content"].get("text", ""):
            if not bars:  # A second interrupt could land in the handler of the first.
                manager.interrupt_kernel()
            bars.append(message)

    client.execute_interactive(code, output_hook=watch, stop_on_error=False, timeout=120)
    return re.sub(r"\x1b\[[\d;]*m", "", errors[0]).splitlines()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("""Model.parse("x' = r*x*(1 - x/K)", {"r": 1, "k": 2})""", "Did you mean 'k'"),
        ("""Model.parse("x' = x/2(1 - x)")""", "ModelError"),
        ("""simulate(Model.parse("x' = x^2"), [1], 2)""", "SolverError"),
        ("spring.parameters['beta'] = 5", "model.at(beta=5)"),
        ("spring.beta = 5", "model.at(beta=5)"),
    ],
)
def test_bad_input_shows_the_readers_line_and_the_message(kernel, line, message):
    lines = shown(kernel, f"before = 1\n{line}\nafter = 2")
    assert len(lines) <= 10
    assert lines[0].endswith(f"line 2:  {line}")
    assert message in "\n".join(lines)


def test_an_error_in_the_readers_function_shows_that_line_too(kernel):
    lines = shown(kernel, "def change():\n    return spring.at(k=1)\n\nchange()")
    assert [line.partition(", ")[2] for line in lines[:2]] == [
        "line 4:  change()",
        "line 2:  return spring.at(k=1)",
    ]


def test_an_interrupt_is_brief(kernel):
    lines = shown(kernel, "simulate(spring, (1, 0), [1e7])", interrupt=True)
    assert len(lines) == 3
    assert "simulate(spring" in lines[0] and lines[1].startswith("KeyboardInterrupt")


def test_the_full_traceback_stays_available(kernel):
    assert "%tb" in shown(kernel, "spring.at(k=1)")[-1]
    assert "check_parameter" in "\n".join(shown(kernel, "%tb"))


def test_a_fault_in_the_library_keeps_its_traceback(kernel):
    broken = (
        "from unittest.mock import patch\n"
        "with patch.object(Model, 'check_states', lambda *_: [][0]):\n"
        "    simulate(spring, (1, 0), 1)"
    )
    assert "simulate.py" in "\n".join(shown(kernel, broken))


@pytest.mark.parametrize("call", ["explore(spring)", "interact(lambda ax, k: None, k=(0, 1))"])
def test_a_saved_widget_is_followed_by_what_to_do_without_a_kernel(kernel, call):
    messages = []
    kernel[1].execute_interactive(call, output_hook=messages.append, timeout=120)
    widget, words = (m["content"]["data"] for m in messages if m["msg_type"] == "display_data")
    assert "application/vnd.jupyter.widget-view+json" in widget
    assert "run all the cells" in words["text/html"]
