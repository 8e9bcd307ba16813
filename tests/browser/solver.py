"""Run the explorer's solver in a page, and compare it with the library's own or with SciPy."""

import json

import numpy as np
from scipy.integrate import solve_ivp

from allee import equilibria, explore, simulate
from allee._widgets import embed

#: With `typed`, the equations are read from their text, as after an edit.
SOLVE = """([setup, values, typed]) => {
  const { Dynamics } = modules["view/state"];
  const equations = setup.equations + (typed ? " " : "");
  const source = { example: null, equations, signed: false, own: false };
  const dynamics = new Dynamics({ ...setup, examples: [] }, source, setup.parameters);
  const view = dynamics.openingView(setup.initial);
  dynamics.load(values);
  const scene = modules["solver/scene"].computeScene(dynamics.system, view, dynamics.floored);
  return JSON.stringify({ ...scene, autonomous: dynamics.system.autonomous });
}"""


def load_solver(page):
    """Put the explorer's modules in a page, as ``modules``."""
    page.add_script_tag(content=f"window.modules = {embed.modules('view/explorer')}")


def solve(page, setup, values, typed=False):
    """Return the ``Scene`` that an explorer shows at some parameter values."""
    return json.loads(page.evaluate(SOLVE, [json.loads(json.dumps(setup)), dict(values), typed]))


def scene_from(page, model, start, t_end):
    """Return the ``Scene`` of one orbit."""
    setup = explore(model, starts=[start], t_end=t_end)._setup
    return solve(page, setup, setup["initial"])


def follow(page, model, start, t_end):
    """Return the times of an orbit that must finish, and a row of values for each variable."""
    (orbit,) = scene_from(page, model, start, t_end)["orbits"]
    assert (orbit["failure"], orbit["t"][-1]) == ("", t_end)
    return np.array(orbit["t"], float), np.array(orbit["states"], float)


def in_coordinates(rates, start, times):
    """Solve with SciPy, in whatever coordinates the test has chosen. Return a row for each."""
    # Interpolation is inaccurate within a step that only stability has limited.
    options = {"rtol": 1e-12, "atol": 1e-12, "max_step": 1, "first_step": 1e-3}
    solution = solve_ivp(rates, (0, times[-1]), start, "DOP853", dense_output=True, **options)
    assert solution.success
    return solution.sol(times)


def check_orbits(scene, model):
    """Each density agrees to 1e-4 of itself; a variable that may change sign, of its size."""
    for orbit in scene["orbits"]:
        times, states = np.array(orbit["t"], float), np.array(orbit["states"], float).T
        if orbit["failure"]:
            assert scene["notes"]
            before_the_end = times <= 0.9 * times[-1]
            times, states = times[before_the_end], states[before_the_end]
        else:
            assert times[-1] == scene["tEnd"]
        expected = simulate(model, states[0], times).states
        for i, sealed in enumerate(model.form.sealed):
            floor = 1e-250 if sealed else 1e-4 * abs(expected[:, i]).max()
            np.testing.assert_allclose(states[:, i], expected[:, i], rtol=1e-4, atol=floor)
            assert not sealed or (np.sign(states[:, i]) == np.sign(states[0, i])).all()


def check_equilibria(scene, model):
    box = [(-np.inf if low < 0 else 0, np.inf) for low, _ in scene["box"]]
    expected, found = equilibria(model, box=box), scene["equilibria"]
    assert any("curve" in note for note in scene["notes"]) == bool(expected.curves)
    if expected.curves:
        # Whether the end of a curve also counts as a point is a matter of convention.
        expected = [e for e in expected if e.kind != "non-hyperbolic"]
        found = [e for e in found if e["kind"] != "non-hyperbolic"]
    assert [e["kind"] for e in found] == [e.kind for e in expected]
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours["point"], theirs.point, rtol=1e-4, atol=1e-12)
        # Rounding may leave open what exact algebra decides, and samples what it leaves open.
        may_differ = (theirs.kind == "non-hyperbolic" and ours["stable"] is None) or (
            theirs.kind in ("non-hyperbolic", "not differentiable") and theirs.stable is None
        )
        assert ours["stable"] == theirs.stable or may_differ
        expected_spectrum = theirs.eigenvalues[np.isfinite(theirs.eigenvalues)]
        spectrum = [complex(*pair) for pair in ours["eigenvalues"]]
        np.testing.assert_allclose(spectrum, expected_spectrum, rtol=1e-4, atol=1e-12)


def settings(setup):
    """Yield the values at the start, at both ends of each slider, and at each example."""
    yield setup["initial"]
    for slider in setup["sliders"]:
        for end in (slider["low"], slider["high"]):
            yield {**setup["initial"], slider["name"]: end}
    yield from (example["values"] for example in setup.get("examples", ()) if not example["preset"])


def check_explorer(page, setup, model, typed=False):
    """Compare an explorer with the library at all its settings, and return the scenes."""
    scenes = []
    for values in settings(setup):
        scenes.append(scene := solve(page, setup, values, typed))
        try:
            check_orbits(scene, model.at(values))
            if scene["autonomous"]:
                check_equilibria(scene, model.at(values))
        except Exception as error:
            error.add_note(f"For {model.at(values)!r}")
            raise
    return scenes


TRACE = """async (setup) => {
  const { opening } = modules["view/state"];
  const moment = opening({ ...setup, examples: [], example: null }, null);
  const { dynamics, state } = moment;
  dynamics.load(state.values);
  const scene = modules["solver/scene"].computeScene(dynamics.system, state, dynamics.floored);
  const panel = new modules["view/diagram"].DiagramPanel(() => {}, () => {}, 400);
  panel.show(moment, scene);
  const diagram = await panel.tracer.finished();
  const { pieces, omits } = diagram;
  const points = modules["solver/naming"].specialPoints(diagram);
  return { points, limits: diagram.limits(0), pieces, omits };
}"""


def trace_diagram(page, setup):
    """Return the special points and the branches of an explorer's diagram, and what it omits."""
    return page.evaluate(TRACE, setup)


def check_points(found, expected, span):
    """Compare special points, each given as its kind, its value and its state."""
    ours = [(one["kind"], one["point"][2], *one["point"][:2]) for one in found["points"]]
    assert sorted(kind for kind, *_ in ours) == sorted(kind for kind, *_ in expected)
    for kind, value, *state in expected:
        assert any(
            one[0] == kind
            and abs(one[1] - value) <= 1e-7 * np.ptp(span)
            and np.allclose(one[2 : 2 + len(state)], state, rtol=1e-4, atol=1e-9 * max(*state, 0))
            for one in ours
        ), (kind, value, state, ours)
