"""The library beside SciPy and SymPy, on Wang's model.

The peer is `solve_ivp` with DOP853 and rates written out by hand. It is tried on the densities
and on their logarithms, each at the loosest tolerance that is as accurate as the library's default,
and the faster counts. An error is the largest relative error in a density above 1e-100.
"""

import math
import multiprocessing
import warnings
from functools import partial
from itertools import product

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve
from timing import Row, best, duration, in_fresh_python, in_turns, timed, within

from allee import equilibria, final_states, simulate
from allee._equilibria import exact
from allee.models import wang2020

CASE_8 = wang2020.examples["case 8"]
TOLERANCES = np.logspace(-5, -13, 17)
SYMPY_PATIENCE = 20


def by_hand(model):
    """Return the rates of the densities, and those of their logarithms."""
    r1, r2, K1, K2, q, c, a, m1, m2, e, d = model.values

    def plain(t, state):
        x, y = state.tolist()
        return (
            x * (r1 * (1 - x / K1) - q * y / (a + x) - m1 - d * x),
            y * (r2 * (1 - y / K2) * y / (y + e) + c * x / (a + x) - m2),
        )

    def logarithmic(t, state):
        u, v = state.tolist()
        x, y = math.exp(min(u, 300)), math.exp(min(v, 300))
        return (
            r1 * (1 - x / K1) - q * y / (a + x) - m1 - d * x,
            r2 * (1 - y / K2) * y / (y + e) + c * x / (a + x) - m2,
        )

    return plain, logarithmic


def dop853(model, starts, times, tolerance, logarithms):
    plain, logarithmic = by_hand(model)
    solve = partial(solve_ivp, t_span=(0, times[-1]), method="DOP853", t_eval=times)
    if logarithms:
        options = {"rtol": max(tolerance / 100, 2.3e-14), "atol": tolerance}
        return np.exp([solve(logarithmic, y0=np.log(s), **options).y.T for s in starts])
    return np.array([solve(plain, y0=s, rtol=tolerance, atol=1e-120).y.T for s in starts])


def race(model, starts, times, ours):
    """Return the peer's fastest run at our accuracy, both errors, and the peer's setting."""
    truth = dop853(model, starts, times, 1e-14, logarithms=True)

    def error(states):
        return np.max(abs(states - truth) / np.maximum(truth, 1e-100))

    runs = {}
    for logarithms in (True, False):
        for tolerance in TOLERANCES:
            run = partial(dop853, model, starts, times, tolerance, logarithms)
            if (reached := error(run())) <= error(ours):
                setting = f"{'logarithms' if logarithms else 'densities'} at {tolerance:.0e}"
                runs[run] = reached, setting
                break
    fastest = list(runs)[np.argmin(in_turns(*runs))]
    return fastest, (error(ours), *runs[fastest])


def faster(job, seconds, peer_seconds, ratio, errors):
    return Row(
        job,
        f"{peer_seconds / seconds:.1f} times faster",
        f"{ratio} times",
        peer_seconds / seconds >= ratio,
        f"{duration(seconds)} against {duration(peer_seconds)}; "
        "errors {:.0e} and {:.0e}; peer on {}".format(*errors),
    )


def to_an_end_time():
    model, start, t_end = wang2020.examples["example 4.3"], (0.3, 0.1), 10_000
    ours = partial(simulate, model, start, t_end)
    at_given_times = partial(simulate, model, start, np.linspace(0, t_end, 1001))
    orbit = ours()
    peer, errors = race(model, [start], orbit.t, orbit.states[None])
    seconds, given_seconds, peer_seconds = in_turns(ours, at_given_times, peer, repeats=15)
    job = f"Example 4.3 to the end time 10,000, with its {len(orbit.t):,} samples"
    yield faster(job, seconds, peer_seconds, 7, errors)
    ratio = seconds / given_seconds
    result = f"{ratio:.2f} times the time"
    yield Row("The same beside 1,001 given times", result, "1.3 times", ratio <= 1.3)


def orbits():
    yield from to_an_end_time()
    twelve = list(product((0.5, 2, 6), (1, 3, 20, 70)))
    for job, model, starts, times in [
        (
            "One orbit of Example 4.3 to t = 5,000",
            "example 4.3",
            [(1, 1)],
            np.linspace(0, 5e3, 2001),
        ),
        ("Twelve orbits of Case 8 to t = 200", "case 8", twelve, np.linspace(0, 200, 401)),
    ]:
        model = wang2020.examples[model]
        ours = partial(simulate_each, model, starts, times)
        peer, errors = race(model, starts, times, ours())
        yield faster(job, *in_turns(ours, peer, repeats=7), 7, errors)


def simulate_each(model, starts, times):
    return np.array([simulate(model, start, times).states for start in starts])


def random_starts(count):
    return np.random.default_rng(0).uniform((0.01, 0.01), (6, 80), (count, 2))


def ensemble():
    starts, sample = random_starts(10_000), 100
    ours = partial(final_states, CASE_8, starts, 200)
    peer, errors = race(CASE_8, starts[:sample], [200], ours()[:sample, None])
    more = partial(final_states, CASE_8, random_starts(100_000), 200)
    seconds, peer_seconds, longer = in_turns(ours, peer, more)
    job = f"10,000 starts of Case 8 to t = 200 (the peer timed on {sample})"
    yield faster(job, seconds, peer_seconds * len(starts) / sample, 100, errors)
    _, peak = in_fresh_python(
        "import allee, numpy\n"
        "starts = numpy.random.default_rng(0).uniform((0.01, 0.01), (6, 80), (10_000, 2))\n"
        "allee.final_states(allee.models.wang2020.examples['case 8'], starts, 200)"
    )
    yield Row("The same, peak memory of the whole process", f"{peak:.0f} MB", "200 MB", peak < 200)
    ratio = longer / seconds
    yield Row(
        "100,000 starts", f"{ratio:.1f} times the time", "12 times", ratio <= 12, duration(longer)
    )


def sympy_solve(number):
    model = wang2020.examples[f"case {number}"]
    values = {model.symbols[name]: value for name, value in model.exact.items()}
    unknowns = [model.symbols[name] for name in model.variables]
    rates = [rate.subs(values) for rate in model.equations.values()]
    seconds, found = timed(lambda: sp.solve(rates, unknowns, dict=True))
    points = np.array([[complex(root[x]) for x in unknowns] for root in found]).reshape(-1, 2)
    return seconds, points[abs(points.imag).max(axis=1) < 1e-9].real


def fsolve_from_a_grid(model):
    """Start from a 10 by 10 grid up to the two carrying capacities, axes included."""
    rates = partial(by_hand(model)[0], 0)
    grid = product(*(np.linspace(0, model.parameters[name], 10) for name in ("K1", "K2")))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        runs = [fsolve(rates, start, full_output=True) for start in grid]
    return [point for point, _, status, _ in runs if status == 1]


def missed(found, points):
    lost = [e for e in found if not any(np.allclose(e.point, p, 1e-6, 1e-9) for p in points)]
    inner = sum(bool(e.point.all()) for e in lost)
    return f"misses {len(lost)} ({inner} interior)" if lost else "misses none"


def afresh(model):
    """Find the equilibria with no help from the algebra of an earlier call."""
    exact._gcd.cache_clear()
    exact._substitute.cache_clear()
    return equilibria(model)


def all_equilibria():
    equilibria(wang2020.model.at(d=1))  # Compiles the equations, which all the cases share.
    for number in range(1, 10):
        model = wang2020.examples[f"case {number}"]
        seconds, found = best(partial(afresh, model), 5)
        grid_seconds, points = best(partial(fsolve_from_a_grid, model), 5)
        with multiprocessing.Pool(1) as pool:
            try:
                run = pool.apply_async(sympy_solve, [number]).get(SYMPY_PATIENCE)
                symbolic = f"{duration(run[0])}, {missed(found, run[1])}"
            except multiprocessing.TimeoutError:
                symbolic = f"stopped after {SYMPY_PATIENCE} s"
        yield within(
            f"The {len(found)} equilibria of Case {number}, classified",
            seconds,
            0.03,
            f"`sympy.solve` {symbolic}; `fsolve` from 100 starts {duration(grid_seconds)}, "
            + missed(found, points),
        )
