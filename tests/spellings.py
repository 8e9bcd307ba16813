"""The spellings on which both readers of equations are tested: Python's and the browser's."""

import sympy as sp
from hypothesis import strategies as st

from allee._core.parse import FUNCTIONS

x, y, t, a, K, beta, mu, a1, r_1 = sp.symbols("x y t a K beta mu a1 r_1")
VALUES = {"a": 3, "K": 2, "beta": 0.5, "mu": 1, "a1": 1, "r_1": 1}


def system(right_side):
    return f"x' = {right_side}\ny' = -y"


#: A right-hand side, and its meaning.
READINGS = {
    "x^2": x**2,
    "x ** 2": x**2,
    "2x": 2 * x,
    "2x²": 2 * x**2,
    "-x^2": -(x**2),
    "x(1 - x)": x * (1 - x),
    "(1 - x)(x - a)": (1 - x) * (x - a),
    "x[1 - x{a - y}]": x * (1 - x * (a - y)),
    "a x (1 − x/K) – a·x⋅y": a * x * (1 - x / K) - a * x * y,
    "x^2(1 - x)": x**2 * (1 - x),
    "x^2 y": x**2 * y,
    "x²y": x**2 * y,
    "x⁻¹²": x**-12,
    "x^3/3": x**3 / 3,
    "x^{1/2}": sp.sqrt(x),
    "x^0.5": sp.sqrt(x),
    "2^-x": 2**-x,
    "2^3^2": 512,
    "x^exp(-t)": x ** sp.exp(-t),
    "x/K/a": x / (K * a),
    "x/K*a": x * a / K,
    "x/-y*2": -2 * x / y,
    "x - -y": x + y,
    "0.1x + .2 + 1e-3 + 2.E2": x / 10 + sp.Rational(200201, 1000),
    "2×10⁻³x": x / 500,
    "βx/(1 + µy)": beta * x / (1 + mu * y),
    "aβ": a * beta,
    "a₁x + r_{1}y": a1 * x + r_1 * y,
    "𝛽𝑥(1 − 𝑥)": beta * x * (1 - x),
    "x（1－x）": x * (1 - x),
    "x\u00a0*\u2009y\u200b": x * y,
    "x(t)(1 - x(t)^2)": x * (1 - x**2),
    "sin(2πt)": sp.sin(2 * sp.pi * t),
    "exp(-a x)y": y * sp.exp(-a * x),
    "ln(x)^2": sp.log(x) ** 2,
    "a√(x + 1)": a * sp.sqrt(x + 1),
    "abs(exp(x))": sp.Abs(sp.exp(x), evaluate=False),
    "max(0,x)": sp.Max(0, x),
    "x # - y": x,
    "x\n   - y": x - y,
    "x -\n y,": x - y,
}


#: Ways to write x' = y and y' = -x.
SYSTEMS = [
    "x' = y\ny' = -x",
    "dx/dt = y; dy/dt = -x",
    "dx(t)/dt = y(t),\ndy(t)/dt = −x(t).",
    "d/dt x = y\nd/dt(y) = -x",
    "∂x/∂t = y\n∂y/∂t = -x",
    "x′(t) = y\ny’ = -x",
    "ẋ = y\nẏ = -x",
    "˙x = y\ny˙ = -x",
    "dx\ndt\n= y\ndy dt = -x",
    "⎧ x' = y\n⎩ y' = -x",
    "\ufeff# A spring\r\n\r\n\tx' = y  # speed; z' = 1\r\n\r\n\ty' = -x\r\n",
    "x' = y\ry' = -x",
]

#: Names that mean something to SymPy, Python or JavaScript.
NAMES = [
    "beta",
    "gamma",
    "N",
    "S",
    "lambda",
    "E",
    "I",
    "e",
    "O",
    "Q",
    "oo",
    "nan",
    "if",
    "math",
    "d",
    "constructor",
    "toString",
    "Math",
    "p",
    "out",
    "s0",
    "Infinity",
]

#: A right-hand side, and words of its refusal.
REFUSALS = {
    "a*xy": "Did you mean x*y?",
    "ax(1 - x)": "Did you mean a*x?",
    "x2": "Did you mean x^2?",
    "bta*x": "Did you mean 'beta'?",
    "r*x": "'r' has no value",
    "expx": "Did you mean exp(x)?",
    "sech(x)": "The functions are exp, log",
    "0,5*x": "decimal point",
    "(1 - 0,5)*x": "decimal point",
    "max(x, 0,5)": "Write 0.5, or 0, 5",
    "1 000": "no gap inside a number",
    "x(1 - x": "never closed",
    "x(1 - x]": "no partner",
    "x*": "stops short",
    "": "stops short",
    "1/2x": "Write /(2*x) or /2*x",
    "x/K(1 - x)": "Write /(K*(1 - x)) or /K*(1 - x)",
    "x/exp(y)(1 + x)": "or /exp(y)*(1 + x)",
    "x^2y": "Write x^2*y or x^(2*y)",
    "2^-a x": "Write 2^-a*x or 2^(-a*x)",
    "x^1/2": "Write x^(1/2)",
    "x^-1/2": "Write x^(1/2)",
    "x² ³": "two readings",
    "x 2": "Write x*2 or x^2",
    "e^x": "Write exp(x)",
    "√x + 1": "in brackets",
    "sin^2(x)": "sin(x)^2",
    "log(x, 2)": "other functions one",
    "np.exp(x)": "no prefix",
    "|x|": "abs(x)",
    "½x": "'½' cannot stand here",
    "xⁿ": "'ⁿ' cannot stand here",
    "5%": "0.05",
    r"\frac{x}{2}": "LaTeX",
    "x(t - 1)": "past(x)",
    "a(t)x": "two readings",
    "past(x)": "DelayModel",
    "y'": "second-order",
    "x(1 - x)   (2.1)": "equation's number",
    "x(1 - x) (3-1)": "equation's number",
    "x - y [12]": "equation's number",
    "x(1 - x\nK)": "this line is no equation",
    "x\nK = 2": "Give the values of parameters",
    "x/(y - y)": "division by zero",
    "sqrt(-1)": "no real value",
    "(-8)^(1/3)": "complex",
}


NO_SYSTEMS = {
    "# nothing": "no equation",
    "x = -x": "starts on its own line",
    "x'' = -x": "starts on its own line",
    "x' = 1\nx' = 2": "two equations",
    "t' = 1": "reserved",
    "N = S + I\nS' = -S*I/N\nI' = S*I/N": "a definition",
    "S' = -S*I/N; I' = S*I/N; N = S + I": "a definition",
    "x' = r - x\nr(t) = 2 + sin(t)": "a definition",
    "f(v) = v/(1 + v)\nx' = -f(x)": "definition of a function",
    "x' = -f(x, x)\nf(u, v) = u*v": "definition of a function",
    r"\frac{dx}{dt} = x": "LaTeX",
    r"\dot{x} &= x": "LaTeX",
    "x(t+1) = a*x(t)": "a map in discrete time",
    "x_{n+1} = a*x_n": "a map in discrete time",
    "x[n + 1] = a*x[n]": "a map in discrete time",
    "x'[t] == x[t]": "Mathematica",
    "dx = a*x*dt + x*dW": "noise",
    "x' = a*x + x*dW_t": "noise",
}

BEYOND_THE_LIMITS = {
    "length": ("x + " * 2500 + "x", "10,000 characters"),
    "brackets": ("(" * 21 + "x" + ")" * 21, "limit of 20"),
    "functions": ("tanh(1 - " * 19 + "x" + ")" * 19, "limit of 6"),
    "tower": ("9^9^9^9", "too tall"),
    "long tower": ("x^" * 4000 + "x", "too tall"),
    "bracketed tower": ("9^(9^(9^9))", "limit of 1000"),
    "exponent": ("x^1001", "limit of 1000"),
    "power of a power": ("((x^99)^99)^99", "limit of 1000"),
    "hidden power": ("exp(999999999*log(9))", "limit of 1000"),
    "product": ("9^299*" * 1000 + "1", "300 digits"),
    "number": ("1e999999999", "300 digits"),
    "exponentials": ("exp(exp(exp(exp(9))))", "too large"),
    "tower of parameters": ("x^(a^(a^(a^(a^a))))", "overflow"),
}


def _larger(parts):
    single = [name for name in FUNCTIONS if name not in ("min", "max")]
    return st.one_of(
        st.builds("({}){}({})".format, parts, st.sampled_from("+-*/^"), parts),
        st.builds("{}({})".format, st.sampled_from(single), parts),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), parts, parts),
    )


LEAVES = ["x", "y", "a", "β", "e", "E", "t", "pi", "1", "2", "0.25", "1e-9"]


FORMULAS = st.recursive(st.sampled_from(LEAVES), _larger, max_leaves=7)
PIECES = [*"xyate019.,+-*/^()[]{}'=;#_ \n²⁻β−·₁˙√", "exp", "max", "past", "dx/dt", "y' =", "1e"]
