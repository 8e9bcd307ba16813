"""Read equations in a page and with `Model.parse`, and compare what comes of it."""

import re

import numpy as np

from allee import Model, ModelError

#: Times and states at which rates are compared. None is on a corner or a pole by design.
SAMPLES = [(0.37, 0.61, 1.43), (2.9, 3.7, 0.23), (1.1, -0.83, -0.47)]

READ = """([text, values, samples]) => {
  const { Typed, checkValues } = modules["reader/equations"];
  try {
    const names = Object.keys(values);
    const typed = new Typed(text, names);
    const rates = typed.rates(names);
    checkValues(rates, typed.variables, new Map(Object.entries(values)));
    const system = new modules["solver/system"].System(rates, typed.variables, names);
    system.load(Object.values(values));
    const at = (compiled) => samples.map(([t, x, y]) => {
      const out = new Float64Array(system.size ** (compiled === system.jacobian ? 2 : 1));
      compiled(t, x, y, system.values, out);
      return [...out];
    });
    const { variables } = typed;
    const [plain, reduced, jacobian] = [system.rates, system.reduced, system.jacobian].map(at);
    return { variables, rates: plain, reduced, jacobian, factored: system.factored };
  } catch (error) {
    if (!(error instanceof modules["reader/spelling"].Refusal)) throw error;
    return { refusal: error.message };
  }
}"""


def read(page, text, values):
    """Return the browser's ``refusal``, or its ``variables`` and its ``rates`` at the samples."""
    return page.evaluate(READ, [text, dict(values), [list(sample) for sample in SAMPLES]])


def place(message):
    return re.match(r"(Line \d+, column \d+:)?", message)[0]


def check_readers_agree(page, text, values):
    """Both refuse the text, or both find the same rates. Return the browser's reading."""
    reading = read(page, text, values)
    try:
        model = Model.parse(text, values)
    except ModelError as error:
        assert "refusal" in reading, f"Only Python refuses {text!r}: {error}"
        assert "undefined" not in reading["refusal"], "A message lacks one of its fields."
        return reading
    if len(model.variables) > 2:
        assert "one or two equations" in reading["refusal"]
        return reading
    assert "refusal" not in reading, f"Only the browser refuses {text!r}: {reading['refusal']}"
    assert tuple(reading["variables"]) == model.variables
    for (t, *state), found in zip(SAMPLES, np.array(reading["rates"], float), strict=True):
        state = np.array(state[: len(found)])
        expected, nudged = (model.rhs(t * s, state * s) for s in (1, 1 + 1e-12))
        # Outside the domain, and where rounding decides the value, there is nothing to compare.
        with np.errstate(invalid="ignore"):
            sound = abs(nudged - expected) <= 1e-9 * abs(expected)
        np.testing.assert_allclose(found[sound], expected[sound], 1e-6, 1e-12, err_msg=text)
    return reading
