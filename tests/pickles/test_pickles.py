"""Pickles of the first release, and of today's library. Values are closed forms unless cited."""

import gzip
import pickle
import subprocess
import sys
from math import e, pi, sqrt

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import allee
from allee import DelayModel, Discrete, Model
from pickles.make_released import FILE, PREDATION, everything


@pytest.fixture(scope="module")
def todays_pickle():
    return pickle.dumps(everything())


@pytest.fixture(scope="module", params=["released", "released, pickled again", "today's"])
def stored(request):
    if request.param == "today's":
        return pickle.loads(request.getfixturevalue("todays_pickle"))
    with gzip.open(FILE) as file:
        released = pickle.load(file)
    return released if request.param == "released" else pickle.loads(pickle.dumps(released))


def test_models(stored):
    model, delayed = stored["model"], stored["delay model"]
    assert model == Model.parse(PREDATION, {"K": 2})
    assert (model.nonnegative, model.roles) == ({"x", "y"}, {"x": "prey"})
    assert model.at(K=4).rhs(0, [1, 1]) == pytest.approx([0.25, 0.3])
    assert delayed == DelayModel.parse("x' = x*(1 - past(x))", kernels=Discrete(1))
    assert allee.simulate(delayed, 0.5, [1])["x"] == pytest.approx(sqrt(e) / 2)


@pytest.mark.parametrize(("name", "laplace"), [("gamma", 1.4**-2.5), ("kernel", 1 / 3)])
def test_kernels(stored, name, laplace):
    model = DelayModel.parse("x' = past(x)/k", {"k": laplace}, kernels=stored[name])
    assert allee.simulate(model, np.exp, [1])["x"] == pytest.approx(e, rel=1e-7)


def test_results(stored):
    assert stored["orbit"]["x"] == pytest.approx([0.5, e / (1 + e)])
    assert stored["field"]["x"] == pytest.approx(e / (1 + e))
    assert stored["orbit"].ran_out == stored["field"].ran_out == {}
    assert [one.stable for one in stored["equilibria"]] == [False, True, False, True]
    assert stored["basins"].labels.tolist() == [[1, 1], [0, 1]]
    ends = [branch.end.point.tolist() for branch in stored["manifolds"] if not branch.stable]
    assert sorted(ends) == [[0, 1], [1, 0]]
    assert stored["cycle"]["x"].max() == pytest.approx(sqrt(3))
    assert stored["crossings"][0].mean == pytest.approx(pi / 2)
    (curve,) = stored["curves"].curves
    assert 27 * curve["a"] ** 2 == pytest.approx(4 * curve["b"] ** 3, abs=1e-8)
    assert stored["table"].rows == [["$2$"]]
    assert "| It settles. | Theorem 1 |" in stored["claims"]._repr_markdown_()
    assert list(map(type, stored["errors"])) == [allee.ModelError, allee.SolverError]
    assert stored["errors"][1].time == 2


def test_a_diagram_still_finds_its_cycles(stored):
    inner, outer = stored["nested cycles"].cycles_at(-0.75)
    assert (inner.maximum[0], outer.maximum[0]) == pytest.approx((sqrt(0.5), sqrt(1.5)))
    assert (inner.stable, outer.stable) == (False, True)
    assert inner.period == pytest.approx(2 * pi)


def test_a_diagram_of_populations_is_whole(stored):
    diagram = stored["diagram"]
    assert [type(branch) for branch in diagram.cycles] == [allee.CycleBranch]
    assert [point.value for point in diagram.points] == pytest.approx([0.25, 1.5])
    assert "Cycles run from a Hopf point" in diagram.table().note
    assert allee.plot.bifurcation_diagram(diagram).lines
    (cycle,) = diagram.cycles_at(1.8)
    span, start = (0, cycle.period), cycle.states[0]
    peer = solve_ivp(diagram.model.at(K=1.8).rhs, span, start, "DOP853", rtol=1e-11, atol=1e-12)
    assert peer.y[:, -1] == pytest.approx(start, rel=1e-6)


def test_classes_and_functions_are_todays(stored):
    assert len(stored["public names"]) >= 44 and len(stored["figures"]) >= 18
    for module, found in ((allee, stored["public names"]), (allee.plot, stored["figures"])):
        assert found == {name: getattr(module, name) for name in found}


def test_todays_pickles_name_no_private_class(todays_pickle):
    things = pickle.loads(todays_pickle)
    del things["public names"], things["figures"]
    assert b"allee._" not in pickle.dumps(things)
    classes = [thing for thing in vars(allee).values() if isinstance(thing, type)]
    assert len(classes) > 25 and b"allee._" not in pickle.dumps(classes)


# SymPy refuses the protocols below 2.
@pytest.mark.parametrize("protocol", range(2, pickle.HIGHEST_PROTOCOL + 1))
def test_every_protocol_uses_the_public_names(protocol):
    things = [Model.parse(PREDATION, {"K": 2}), Discrete(1), allee.ModelError, allee.Orbit]
    written = pickle.dumps(things, protocol)
    assert b"allee._" not in written
    assert pickle.loads(written) == things


class Gamma(allee.Gamma):
    """A reader's subclass, which even has the name of a public class."""


def test_a_readers_subclass_stays_theirs():
    assert pickle.loads(pickle.dumps(Gamma)) is Gamma


def test_a_pickle_that_names_a_class_directly_loads():
    """Pickles in this form are in readers' hands: the module allee, the name, and the arguments."""
    assert pickle.loads(b"callee\nGamma\n(F2.0\nF3.0\ntR.") == allee.Gamma(2, 3)


@pytest.mark.slow
def test_a_worker_that_has_not_imported_the_library_can_load_an_old_pickle():
    code = "import gzip, pickle, sys; print(pickle.load(gzip.open(sys.argv[1]))['model'].variables)"
    done = subprocess.run([sys.executable, "-c", code, FILE], capture_output=True, text=True)
    assert done.stdout == "('x', 'y')\n", done.stderr
