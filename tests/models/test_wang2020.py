import pytest

from allee import equilibria
from allee.models import wang2020

# From an exact resultant, refined to 50 digits in mpmath. In Cases 1, 6 and 7 the kind of focus
# reflects only how the paper rounded the Hopf value of d.
EQUILIBRIA = {
    "case 1": [
        (0, 0, "saddle"),
        (0, 13.675444679663, "saddle"),
        (0, 26.324555320337, "stable node"),
        (0.022572057988644, 1.8822124538305, "stable focus"),
        (0.10690380680786, 0, "saddle"),
    ],
    "case 2": [
        (0, 0, "saddle"),
        (0, 13.675444679663, "unstable node"),
        (0, 26.324555320337, "saddle"),
        (0.018466314775043, 58.973847724802, "stable focus"),
        (0.10687022900763, 0, "saddle"),
    ],
    "case 3": [
        (0, 0, "saddle"),
        (0, 0.82751985142503, "unstable node"),
        (0, 72.505813481908, "stable node"),
        (0.098273338493801, 0.56863006426709, "saddle"),
        (0.10687022900763, 0, "stable node"),
    ],
    "case 4": [
        (0, 0, "saddle"),
        (0, 0.82751985142503, "unstable node"),
        (0, 72.505813481908, "stable node"),
        (0.1060408106097, 0.54902991969447, "saddle"),
        (0.10687022900763, 0, "stable node"),
    ],
    "case 5": [
        (0, 0, "saddle"),
        (0, 0.72231951860952, "unstable node"),
        (0, 8.6526804813905, "stable node"),
        (1.4843679045649, 0.26528447298372, "saddle"),
        (1.5555555555556, 0, "stable node"),
    ],
    "case 6": [
        (0, 0, "saddle"),
        (0.092219328714456, 0.019884209682915, "unstable focus"),
        (0.14925120191411, 0, "saddle"),
    ],
    "case 7": [
        (0, 0, "saddle"),
        (0.33608840693574, 0.11169478086906, "unstable focus"),
        (0.61692836072656, 0, "saddle"),
    ],
    "case 8": [
        (0, 0, "saddle"),
        (0, 4.8210672311918, "unstable node"),
        (0, 35.178932768808, "saddle"),
        (0.081407288652728, 37.871872776455, "stable node"),
        (0.63893548836801, 2.1191513457501, "saddle"),
        (0.66666666666667, 0, "stable node"),
    ],
    "case 9": [
        (0, 0, "saddle"),
        (0, 4.8210672311918, "unstable node"),
        (0, 35.178932768808, "saddle"),
        (0.10080420451979, 36.847202737904, "stable node"),
        (0.62443977016059, 3.2140257044088, "saddle"),
        (0.66666666666667, 0, "stable node"),
    ],
}


@pytest.mark.parametrize("case", EQUILIBRIA)
def test_every_equilibrium_of_the_nine_cases(case):
    found = equilibria(wang2020.examples[case])
    assert found.complete
    for one, (x, y, kind) in zip(found, EQUILIBRIA[case], strict=True):
        assert one.point == pytest.approx((x, y), rel=1e-12, abs=0)
        assert (one.kind, one.stable) == (kind, kind.startswith("stable"))


@pytest.mark.parametrize(
    ("example", "case", "d"),
    [("4.1", "1", 6.539), ("4.2", "6", 0.1775), ("4.3", "7", 0.125)],
)
def test_each_example_is_a_case_on_the_stable_side_of_its_hopf_point(example, case, d):
    model = wang2020.examples[f"example {example}"]
    assert model == wang2020.examples[f"case {case}"].at(d=d)
    assert [one.kind for one in equilibria(model) if one.point.all()] == ["stable focus"]
