from checks import says


@says(r"y'=h(y)\,y=-y^2-y^3+\cdots")
def _(flow, y):
    assert flow.rhs == -(y**2) - y**3


@says("the predator should fade like $1/t$, whatever its start", after="0f004d07")
def _(right):
    ends = [line.get_xydata()[-1] for line in right.lines if line.get_linestyle() == "-"]
    assert len(ends) == 4
    assert all(abs(y * t - 1) < 0.01 for t, y in ends)


@says(r"which is $35/6\approx5.83$")
def _(kinds):
    assert kinds == [(5.83, "stable focus"), (5.84, "stable node")]
