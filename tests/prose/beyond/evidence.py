from functools import partial
from unittest.mock import patch

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import odeint
from scipy.optimize import least_squares

from allee import SolverError
from checks import says

#: Kaul, Kramer, Dobbs and Drake (2016), Table 1: each threshold, and the ends of its interval.
PUBLISHED = [(4.85, 2.76, 6.67), (23.8, 19, 29.6), (89.4, 60.2, 126)]
#: The shape in n and the statistic for k = 1, from a separate program for the same likelihood.
IN_FOUNDERS = [(1.13, 0.31), (3.99, 10.44), (1.40, 2.15)]

TEN = list(range(10))
RISING = [10, 12, 15, 21, 30, 42, 55, 61, 66, 64]
BAD_TRIALS = [
    ([], [], [], "not empty"),
    (4, 10, 3, "not empty"),
    ([1, "two"], [5, 5], [1, 2], "list of numbers"),
    ([1, 2], [5, None], [1, 2], "missing"),
    ([1, 2, 4], [5, 5], [1, 2], "unequal lengths: 3, 2 and 2"),
    ([1, 2], [5, 5], [0.2, 0.4], "whole numbers"),
    ([0, 2], [5, 5], [1, 2], "at least one founder"),
    ([1, 2], [0, 5], [0, 2], "one attempt"),
    ([1, 2], [5, 5], [1, 6], "between 0 and"),
    ([1, 2], [5, 5], [-1, 3], "between 0 and"),
    ([2, 2], [5, 5], [1, 3], "two different"),
    ([1, 2], [5, 5], [5, 5], "ended alike"),
    ([1, 2], [5, 5], [0, 0], "ended alike"),
    ([1, 2, 4], [5, 5, 5], [0, 2, 5], "too sharp"),
    ([1, 2, 4], [5, 5, 5], [4, 2, 1], "does not rise"),
    ([1, 2, 4], [5, 5, 5], [2, 2, 2], "does not rise"),
]
BAD_SERIES = [
    (TEN, [], "not empty"),
    (TEN, RISING[1:], "10 times and 9 counts"),
    (TEN, [0, *RISING[1:]], "positive"),
    (TEN, [np.nan, *RISING[1:]], "missing"),
    (TEN[::-1], RISING, "must increase"),
    (TEN[:5], RISING[:5], "at least ten"),
    (TEN, RISING[::-1], "no clear rise"),
    (TEN, [7] * 10, "no clear rise"),
]


@says("to within a quarter of one per cent, with similar intervals", "from 23.8 to 89.2")
def _(thresholds):
    ours = np.array(list(thresholds.values()))
    assert np.allclose(ours[:, 0], np.array(PUBLISHED)[:, 0], rtol=0.0025)
    assert np.allclose(ours, PUBLISHED, rtol=0.01)
    assert ours[1:, 0].round(1).tolist() == [23.8, 89.2]
    assert (ours[:, 0] * [0.2, 0.075, 0.075]).round().tolist() == [1, 2, 7]


@says("so for $k>1$ the inflection is at")
def _(inflection):
    z = np.linspace(0, 10, 100_001)
    steepest = z[np.argmax(np.diff(stats.weibull_min.cdf(z, 2.5, scale=3)))]
    assert np.isclose(inflection(2.5, 3), steepest, atol=2e-4)


@says("(P = 0.001)", "(P = 0.575)", "(P = 0.14)")
def _(tests):
    results = np.array(list(tests.values()))
    assert np.allclose(results[:, :2], IN_FOUNDERS, atol=0.006)
    assert np.allclose(results[:, 2], [0.575, 0.001, 0.14], atol=[5e-4, 5e-4, 5e-3])


@says("It first needs a guard")
def _(report_trials):
    for *lists, message in BAD_TRIALS:
        with pytest.raises(ValueError, match=message):
            report_trials(*lists)


@says("takes trials of your own")
def _(report_trials):
    n = np.array([1, 2, 4, 8])
    for k, verdict in [(0.5, "more slowly"), (1, "do not rule out"), (2, "better together")]:
        successes = np.round(1000 * stats.weibull_min.cdf(n, k, scale=4))
        assert verdict in report_trials(n, [1000] * 4, successes)


@says("We also check that the curve fits at all", "divide the last two lists by 4")
def _(report_trials):
    n = [2, 5, 10, 20, 50]
    assert "Neither curve fits" in report_trials(n, [20] * 5, [0, 8, 18, 10, 3])
    assert "better together" in report_trials(n, [20] * 5, [0, 4, 8, 16, 20])
    assert "do not rule out" in report_trials(n, [5] * 5, [0, 1, 2, 4, 5])


@says("The interval is narrow, excludes zero, and is wrong", "so there is no threshold")
def _(phantom, helped):
    assert 20 < phantom[0] < phantom[1] < 40
    assert np.all(helped.rhs(0, np.linspace(0.01, 399.99, 1000)[None]) > 0)


@says("The strong law wins easily", "gives up on a capacity", r"sends $\beta$ and $r$ to infinity")
def _(near):
    (logistic, no_capacity), (weak, no_beta), (strong, found) = near.values()
    assert strong + 10 < weak < logistic
    assert no_capacity == "no estimates (runaway K)"
    assert no_beta == "no estimates (runaway r and beta)"
    assert abs(float(found.split("A = ")[1]) - 60) < 3


@says("we fit $x(0)-A$ and $K-A$")
def _(fit_series, first_guess, laws):
    times = np.linspace(0, 80, 15)
    exact = odeint(lambda x, t: 0.3 * x * (1 - x / 50) * (x - 10) / 50, 14, times, rtol=1e-10)[:, 0]
    best, start, _ = fit_series(laws["strong"], times, exact, first_guess(times, exact, A=7))
    assert np.allclose([start, *map(best.parameters.get, "rKA")], [14, 0.3, 50, 10], rtol=1e-4)


@says("the cut-off becomes 4.68")
def _(threshold_profile, years, census):
    assert round(threshold_profile(years, census(70))[2], 2) == 4.68


@says("between 54 and 68", "from no threshold at all up to about the first count")
def _(intervals, census):
    assert np.round(intervals[70]).tolist() == [54, 68]
    assert intervals[200][0] == 0
    assert np.isclose(intervals[200][1], census(200)[0], rtol=0.05)


@says("if it begins at 125, but not if it begins at 150")
def _(threshold_profile, years, census):
    profiles = [threshold_profile(years, census(start)) for start in (125, 150)]
    assert [statistic(0) > cut_off for _, statistic, cut_off in profiles] == [True, False]


@says("they need at least ten positive counts that rise")
def _(report_series):
    for times, counts, message in BAD_SERIES:
        with pytest.raises(ValueError, match=message):
            report_series(times, counts)
    # Whether a hard fit settles depends on rounding. One that is allowed a single step never does.
    hurried = patch.dict(
        report_series.__globals__, least_squares=partial(least_squares, max_nfev=1)
    )
    with hurried, pytest.raises(SolverError, match="The fit failed to settle"):
        report_series(TEN, RISING)


@says("The times may be calendar years, and need not be evenly spaced")
def _(report_series):
    times = np.array([0, 1, 2, 3, 5, 6, 8, 9, 12, 15])
    logistic = 100 / (1 + 30 * np.exp(-0.7 * times)) * np.resize([1.02, 0.98], 10)
    assert "so we give no threshold" in report_series(1990 + times, logistic)


@says(r"=0.16$, and the binomial tail is $9\times10^{-6}$")
def _(pair, tail):
    assert [round(pair, 2), round(tail, 6)] == [0.16, 9e-6]


@says("That is 1.3 cells, or 6.7 per mL")
def _(apparent):
    z = np.linspace(-2, 2, 40_001)
    assert np.isclose(np.exp(z[np.argmin(np.diff((17 / 36) ** np.exp(z)))]), apparent, rtol=1e-3)
    assert [round(apparent, 1), round(apparent / 0.2, 1)] == [1.3, 6.7]


@says("become 6.4, 24.3 and 102 cells per mL")
def _(per_litre):
    assert np.allclose(list(per_litre.values()), [6.4, 24.3, 102], atol=[0.05, 0.05, 0.5])


@says("so that a fit gives $k<1$")
def _(uneven):
    assert uneven < 0.9


@says("exceeds 3.84 in 110 of them", "10.4 in only 3")
def _(statistics, on_grid, kaul):
    assert [np.sum(statistics > level) for level in (3.84, 10.4)] == [110, 3]
    observed = on_grid(kaul["low carbon"][2])
    assert np.isclose(2 * (observed.max() - observed[:, 0].max()), 10.44, atol=0.05)


@says(r"$r$ rises by half and $\kappa$ by less than a tenth", "far below the errors of 5%")
def _(offsets):
    _, r, kappa, misfit = np.transpose(offsets)
    assert round(r[-1] / r[0], 1) == 1.5
    assert 1 < kappa[-1] / kappa[0] < 1.1
    assert misfit.max() < 0.001
