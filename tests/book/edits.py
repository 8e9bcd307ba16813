"""What a student might change: for each notebook, one or more runs with a text and its replacement.

Each run changes a parameter, a start, a range and an invited equation, where the notebook has one.
Many are chosen to take away what the next cell would have picked: a cycle, a Hopf point, a species.
Every edited cell must show something new, and so must the later cells named in `FOLLOWERS`.
"""

WANG_FACTOR = {"*y/(y + e) + c*x*y/(a + x) - m2*y\n": " + c*x*y/(a + x) - m2*y\n"}
OWN_MODEL = """
    x' = x(x - A)(1 - x) - x*y    # prey
    y' = y(x - m)                 # predator
    \""",
    {"A": 0.5, "m": 0.8},
    roles={"x": "prey", "y": "predator"},
    nonnegative=["x", "y", "m"],
"""


def own(equations, parameters):
    return {OWN_MODEL: f'{equations}""", {parameters}'}


EDITS = {
    "foundations/one-species": [
        {
            '"m": 0.2}': '"m": 0.1}',
            "np.linspace(0, 40, 400)": "np.linspace(0, 90, 400)",
            "start = [0.1]": "start = [0.02]",
            "[10, 30, 60]": "[10, 100]",
            '(x - A)/K"': '(x - A)/K - 0.02"',
            '/K - h"': '/K - h*x"',
        },
        {'"K": 1, "beta": 0.3, "m": 0.2': '"K": 5, "beta": 0, "m": 1.5'},
    ],
    "foundations/building-a-model": [
        {
            '"K0": 600': '"K0": 2000',
            '"D": 0.5': '"D": 1.9',
            "(0.3, 0.02), 40": "(1, 1), 100",
            "alpha*x*y/(1 + alpha*h*x)": "alpha*x^2*y/(1 + alpha*h*x^2)",
        }
    ],
    "foundations/mechanisms": [
        {
            "theta=0.15": "theta=0.9",
            "threshold, stock = 0.3, 0.8": "threshold, stock = 0.1, 0.7",
            "densities = [0.1]": "densities = [0.001]",
            "- D - C*x)": "- D - C*x) - 0.1*x",
        }
    ],
    "foundations/local-methods": [
        {
            '{"m": 0.3}, roles': '{"m": 1.2}, roles',
            "[(0.9, 0.05)], t_end=60": "[(2, 2)], t_end=10",
            "np.geomspace(0.1, 1e4, 200)": "np.geomspace(1, 100, 20)",
            "y' = y*(x - m)*y/(beta + y)\n": "y' = y*(x*y/(beta + y) - m)\n",
        }
    ],
    "foundations/global-methods": [
        {
            'b*x)",\n    {"a": 0.6': 'b*x)",\n    {"a": 1.6',
            '{"m": 0.3}, roles': '{"m": 0.6}, roles',
            "(1.1, 0.1), np.linspace(0, 30, 601)": "(0.2, 1), np.linspace(0, 10, 101)",
            "x' = x*(1 - x - a*y)\n": "x' = x*(1 - x + a*y)\n",
        }
    ],
    "foundations/bifurcations": [
        {
            '{"K": 1, "m": 0.2}': '{"K": 2, "m": 0.5}',
            '"K", (0.1, 4))': '"K", (0.1, 1.2))',
            "(0.254, ": "(0.4, ",
            '"h": 0.25': '"h": 0.2',
            "(1.501, 1.51,": "(1.4, 1.51,",
            "alpha=[-0.45,": "alpha=[0,",
            "near=(0.5, 1)": "near=(1, 2)",
            "y' = y*(x/(1 + x) - m - d*y)": "y' = y*(x/(1 + x + d*y) - m)",
        }
    ],
    "papers/wu-2018": [
        {
            "model = wu2018.model": "model = wu2018.model.at(u=5)",
            "(0.4, 2), (1, 0.3)": "(0, 2), (3, 0)",
            "t_end=1400": "t_end=50",
            "- E*y": "- E*x*y",
        },
        {"model = wu2018.model": "model = wu2018.model.at(u=0, p=0.5, a2=8, c1=0)"},
    ],
    "papers/lin-2018": [
        {
            "model = lin2018.model": "model = lin2018.model.at(beta=0, a12=3)",
            "(4, 4), 10": "(1, 4), 10",
            "betas = [0, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 10]": "betas = [1, 50]",
            '"D": 3': '"D": 1',
            "x*(b1*x/(beta + x) - a11*x) + a12*x*y": "x*(b1 - a11*x) + a12*x*y*x/(beta + x)",
        }
    ],
    "papers/lei-2019": [
        {
            "model = lei2019.model": "model = lei2019.model.at(beta=5, p=2, a2=3)",
            "start, end = (0.5, 0.01), 100": "start, end = (2, 1), 5",
            "- a*x*y\n    y' = rho*y*(1 - y - b*x)": "- a*x*y\n    y' = rho*y*(1 - y)",
            'b*x)",\n    {"a": 0.5': 'b*x)",\n    {"a": 1.5',
        }
    ],
    "papers/chen-2019/index": [
        {
            'model = chen2019.examples["example 5.3"]': 'model = chen2019.examples["example 5.1"]',
            "start=(0.2, 0.1), t_end=40": "start=(1, 1), t_end=400",
            "y/(beta + y)\n": "y^2/(beta^2 + y^2)\n",
        }
    ],
    "papers/chen-2019/without-delay": [
        {
            "model = chen2019.model": "model = chen2019.model.at(a1=5, beta=3)",
            "[(1, 1), (1, 0.1)]": "[(2, 0.5)]",
            "np.geomspace(0.1, 1e6, 200)": "np.geomspace(1, 100, 50)",
            "- a*x*y\n": "- a*x*y/(1 + x)\n",
        }
    ],
    "papers/chen-2019/delay": [
        {
            "at(a1=184, b1=1)": "at(a1=60, b1=1)",
            "tau = 5": "tau = 1",
            "history, end = (0.3, 0.5), 20": "history, end = (1, 0.1), 5",
            "a*x*past(y)": "a*x*y",
            '"y": Gamma(shape=32, mean=1)}': "}",
        }
    ],
    "papers/chen-2019/counterexample": [
        {
            "at(a1=184, b1=1, a=14)": "at(a1=184, b1=1, a=7)",
            "shape, means = 32,": "shape, means = 8,",
            "np.linspace(0, 200, 50001)": "np.linspace(0, 30, 3001)",
            "(12.0, 0.5)": "(5.0, 5.0)",
            "(3, 3), (0.01, 5)": "(3, 3), (0.01, 0.1)",
            "a*x*past(y)": "a*x*y",
        }
    ],
    "papers/chen-2019/seasons": [
        {
            '"epsilon": 0.6, "delta": 0, "T": 10': '"epsilon": 0.2, "delta": 0, "T": 4',
            "- d1 - e1*x) - a*x*y": "- d1*(1 + sin(2*pi*t/T)/2) - e1*x) - a*x*y",
            "[(0.3, 0.5), (0.05, 0.05), (0.6, 0.2)]": "[(1, 1), (0.1, 0.2)]",
            "np.arange(30, 300, 1 / 40)": "np.arange(30, 60, 1 / 40)",
            "T=[10, 20, 25, 30, 40]": "T=[12.5, 50]",
        }
    ],
    "papers/wang-2020/index": [
        {
            'model = wang2020.examples["case 8"]': 'model = wang2020.examples["case 7"]',
            "1.02 * threshold": "30",
            "e=[0.5, 2, 4.24,": "e=[0, 4.24,",
            **WANG_FACTOR,
        }
    ],
    "papers/wang-2020/equilibria": [
        {
            'examples[f"case {n}"]': 'examples[f"case {n}"].at(e=25)',
            "chosen = [3, 8]": "chosen = [1, 5, 6]",
            "box = [(0, 2), (0, 6)]": "box = [(0, 0.3), (0, 1)]",
            "(0.7, 1.5), (0.7, 3)": "(0.1, 0)",
            **WANG_FACTOR,
        }
    ],
    "papers/wang-2020/global": [
        {
            "at(q=0.002)": "at(q=0.5, c=0.1)",
            "r1=5.3": "r1=1",
            "(0.9, 0.2), (0.9, 2.2)": "(3, 0.2)",
            "a=(0.2, 1.2)": "a=(1, 5)",
            **WANG_FACTOR,
        }
    ],
    "papers/wang-2020/bifurcations": [
        {
            "model = wang2020.model": "model = wang2020.model.at(e=0)",
            'wang2020.examples["case 8"]': 'wang2020.examples["case 8"].at(e=12)',
            '"r1", (0.7, 1.1)': '"r1", (1.1, 2)',
            "starts=[(0, 26)]": "starts=[(0, 26), (0, 15), (0, 19.5)]",
            **WANG_FACTOR,
        }
    ],
    "papers/wang-2020/hopf": [
        {
            "at(e=0.023, d=0.187)": "at(e=0.4, d=0.3)",
            "(6.539, 6.48), start=(0.033, 1.88)": "(6.539, 7), start=(0.05, 1)",
            "(0.125, 0.1215)": "(0.3, 0.1)",
            "t_end=10_000": "t_end=500",
            **WANG_FACTOR,
        }
    ],
    "papers/wang-2020/beyond": [
        {
            "(2.5, 7.5)": "(4, 7.5)",
            "low, high, middle = 2.75,": "low, high, middle = 2.95,",
            '"d", (0, 0.2)': '"d", (0.15, 0.2)',
            "(0.025, 2), (0.16, 0.1)": "(0.1, 20)",
            "- m1*x - d*x^2\n": "- m1*x - d*x^2 + 0.00001\n",
        }
    ],
    "papers/wang-2020/map": [
        {
            '"e": (0.002, 0.035)': '"e": (0.03, 0.1)',
            '"F": (0.1094, 0.004)': '"F": (0.4, 0.05)',
            "at(d=0.1094, e=0.004)": "at(d=0.3, e=0.015)",
            "(0.23, 0.12), (0.42, 0.12)": "(0.3, 0.12), (0.35, 0.12)",
            **WANG_FACTOR,
        }
    ],
    "papers/wang-2020/cycles": [
        {
            "case7.at(d=0.1215)": "case7.at(d=0.3)",
            "case1.at(d=2)": "case1.at(d=4)",
            "(0.022, 2.2), 400": "(0.1, 1), 50",
            '"0.13884718", "0.13884719"': '"0.11", "0.1100001"',
            '"0.1", "0.11", "0.12", "0.13", "0.14"': '"0.105", ["0.12", "0.12001"]',
        }
    ],
    "papers/wang-2020/diffusion": [
        {
            'model = wang2020.examples["example 4.3"]': 'model = wang2020.examples["case 8"]',
            "5 * np.pi, (1, 0.02)": "10, (1, 0.5)",
            "np.linspace(0, 5000, 201)": "np.linspace(0, 450, 10)",
            "1e-5 * ripple": "0.1 * ripple",
            **WANG_FACTOR,
        }
    ],
    "papers/wang-2020/claims": [
        {
            'wang2020.examples["case 8"]': 'wang2020.examples["case 9"]',
            "(2 / 3, 1), (2 / 3, 5)": "(0.1, 2)",
            "e=(1, 20)": "e=(0, 5)",
            **WANG_FACTOR,
        }
    ],
    "beyond/five-models": [
        {
            '(chen2019.examples["example 5.2"]': '(chen2019.examples["example 5.1"]',
            "survivors, strength = 0.01, 0.1": "survivors, strength = 0.5, 0.6",
            "(0.1, 0.3, 0.45, 0.4646)": "(0.1, 0.6)",
            "(0.01, 0.03, 0.05)": "(0.01, 0.5)",
            "y' = y*(1 - y)*y/(u + y)": "y' = y*(1 - y - x/4)*y/(u + y)",
        }
    ],
    "beyond/chance": [
        {
            "area=100, beta=0.2": "area=50, beta=0.6",
            "history(strong(), 9, 40": "history(strong(), 3, 20",
            "area, established = 10, 30": "area, established = 20, 60",
            "area=10, on_births=False": "area=100, on_births=True",
            "200, 0.03, random": "200, 0.1, random",
        }
    ],
    "beyond/invasion": [
        {
            "h = 0.25": "h = 0.5",
            "(1.4, 1.5)": "(0.5, 5)",
            " + mu*(y - x)\n": "\n",
            "(x + 0.01)": "(x - 0.01)",
            "spread(wang(9),": "spread(wang(18),",
        }
    ],
    "beyond/evidence": [
        {
            "[1, 1, 6, 4, 12,": "[0, 1, 3, 8, 11,",
            "seed=1": "seed=7",
            "successes=[0, 4, 8, 16, 20]": "successes=[0, 0, 0, 20, 20]",
            "counts=[31, 35, 36, 45, 52, 71, 96, 139, 166, 195, 190, 204, 197, 203]": "counts=[]",
        }
    ],
    "beyond/sandbox": [
        {
            "menu = {\n": (
                """menu = {"Mine": entry("", population("x' = x*log(K/x)", alone, K=2), [1], 9),"""
            ),
            'menu["Lin 2018"]': 'menu["Mine"]',
        }
    ],
    "beyond/your-own-model": [
        {
            "x(x - A)(1 - x) - x*y    # prey": "x(1 - x)*x/(A + x) - x*y",
            "scaled(1, 0.08), scaled(1.05, 1)": "(0.1, 0.1)",
            "list(ranges)[-1:]": '["A", "m"]',
            "(0.5 * value, 1.4 * value)": "(0.2 * value, 3 * value)",
            "example.at(m=0.73)": "example.at(m=0.8)",
        },
        own(
            "N' = r*N*(1 - N/K) - a*N*P;  P' = P*(b*N - c)",
            {"r": 1, "K": 100, "a": 0.1, "b": 0.02, "c": 1},
        ),
        own("x' = x*(1 - x/K) - x*y/(1 + x);  y' = y*(x/(1 + x) - 0.2)", {"K": 2}),
        own("x' = x*(1 - x - 2*y);  y' = y*(1 - y - 2*x)", {}),
        own("x' = x*(1 - y);  y' = y*(x - m)", {"m": 1}),
        own("x' = x*(x - A)*(1 - x)", {"A": 0.3}),
    ],
    "beyond/project": [
        {
            "x' = x*(1 - x)*x/(beta + x) - x*y": "x' = x*(1 - x) - x*y/(beta + x)",
            '"m": 0.4': '"m": 1.5',
            "(0.15, 1.2)": "(1.1, 2)",
            "(0.9, 0.1), (0.2, 0.5)": "(2, 2)",
            "{parameter: bounds}, starts": "{parameter: bounds}, beta=(0.1, 1), starts",
        }
    ],
    "reference/guide": [
        {
            '{"K": 2, "m": 0.2}': '{"K": 1, "m": 0.6}',
            '"K", (0.1, 2.5))': '"K", (0.1, 1))',
            "(0.5, 1), 100": "(2, 0.1), 30",
            "y' = y*(x/(1 + x) - m)": "y' = y*(x/(1 + x) - m - y/10)",
        }
    ],
}

#: Edited cells that show only a formula, which a parameter's value does not enter.
SYMBOLIC = {"a0d60986", "487a8e03"}
FOLLOW_OWN_MODEL = (
    "a53ba3b3 fb458a14 c61e118c 3ec18366 e4cbe0d9 a01c9e8a 948792ab 470a4577 cfa5941c 269f22d4"
)
#: For each run, the ids of the cells that are not edited, but whose results must follow the edits.
FOLLOWERS = {
    ("foundations/one-species", 0): "ad0e788c 3d33e8ec",
    ("foundations/one-species", 1): "ad0e788c dd08e433 3d33e8ec",
    ("foundations/building-a-model", 0): "321f576a",
    ("foundations/local-methods", 0): "6b5ba0ce",
    ("foundations/global-methods", 0): "2222d4bf 5ac716a8",
    ("foundations/bifurcations", 0): "e5c587af f318f556 807cf67a af22eba8 76663067",
    ("papers/wu-2018", 0): "915e9ae0 988f3e3c",
    ("papers/wu-2018", 1): "915e9ae0 7eb52db5 d6e7cdf8 988f3e3c 50a29ee5 112724d5",
    ("papers/lin-2018", 0): "c0766896 90002e58 d8834a6c 884478c1",
    ("papers/lei-2019", 0): "63c7691d 76bf099d e264f988 5de6027b",
    ("papers/chen-2019/index", 0): "87b1c0db b9c8c002 ed0fa137",
    ("papers/chen-2019/delay", 0): "e412bee6 chord a2995418 0232cc99 b37ca384",
    ("papers/chen-2019/counterexample", 0): "nyquist 210583b4 e61b6f68 32b249d1 4ed00701",
    ("papers/chen-2019/seasons", 0): (
        "b1d80171 5b7f4fa4 distance 44a03774 d41b6a6c c6c5ffd5 ea428fc0"
    ),
    ("papers/wang-2020/index", 0): "4a4023de",
    ("papers/wang-2020/equilibria", 0): (
        "nullclines 2fb29348 bc1e766a 3291b91e e57d4b50 839c214d a7665a73"
    ),
    ("papers/wang-2020/global", 0): "f9b12110 4752b257 5029a25b c2fd6c92",
    ("papers/wang-2020/bifurcations", 0): "e648372c 5f89e4a8 20a9e1d3 0fcb3095",
    ("papers/wang-2020/hopf", 0): "396131d0 b5969a06 approach efdfc033",
    ("papers/wang-2020/beyond", 0): "cfc60fe9 34aecdaf",
    ("papers/wang-2020/map", 0): "81f51cc5 1a541399 44f3be84",
    ("papers/wang-2020/diffusion", 0): "306bdb31 ae2b75d8 f6e27cb3",
    ("beyond/five-models", 0): "7e2a69ce ca89a019 9c4fd859 4b5de13c",
    ("beyond/chance", 0): "curve sharpen alarm variance ex-wolf-code ex-baskets-code",
    ("beyond/invasion", 0): "moving speeds pushed together ex-crossover-code ex-bounds-code",
    ("beyond/evidence", 0): (
        "curves losses thresholds independence near near-table valleys limits design impostor "
        "ex-units-code"
    ),
    ("beyond/your-own-model", 0): (
        "a53ba3b3 e4cbe0d9 a01c9e8a 948792ab 470a4577 cfa5941c 269f22d4 63c60373"
    ),
    **{("beyond/your-own-model", run): FOLLOW_OWN_MODEL for run in range(1, 6)},
    ("beyond/project", 0): "06057f92 91fddf0b dc349fd4 9deca157",
    ("reference/guide", 0): (
        "9baf0887 8de1d1d5 76711c74 2986dc04 e22e42ab dbdf3436 eb71454e 14c4b667"
    ),
}
