"""The earlier models, as the five papers quote them. The parameters' values are this book's."""

from ._population import COMMENSALISM, PREDATION, population_model

#: Sun and Wei (2003): system (1.2) of Wu, Li and Lin.
sun_wei = population_model(
    "x' = r1*x*(k1 - x + a*y)/k1;  y' = r2*y*(k2 - y)/k2",
    COMMENSALISM, r1=1, k1=1, a=0.5, r2=1, k2=1,
)  # fmt: skip

#: Han and Chen (2015): system (1.2) of Lin and of Lei.
han_chen = population_model(
    "x' = x*(b1 - a11*x) + a12*x*y;  y' = y*(b2 - a22*y)",
    COMMENSALISM, b1=1, a11=1, a12=1, b2=2, a22=1,
)  # fmt: skip

#: Wu, Li and Zhou (2016): system (1.3) of Wu, Li and Lin.
wu_li_zhou = population_model(
    "x' = x*(a1 - b1*x + c1*y^p/(1 + y^p));  y' = y*(a2 - b2*y)",
    COMMENSALISM, a1=1, b1=2, c1=1, a2=1, b2=2, p=1,
)  # fmt: skip

#: Merdan (2010): system (1.1) of Chen, Guan, Huang and Deng.
merdan = population_model(
    "x' = r*x*(1 - x)*x/(beta + x) - a*x*y;  y' = a*y*(x - y)",
    PREDATION, r=4, a=1, beta=0.5,
)  # fmt: skip

#: Guan, Liu and Xie: system (1.2) of Chen, Guan, Huang and Deng.
guan_liu_xie = population_model(
    "x' = r*x*(1 - x) - a*x*y;  y' = a*y*(x - y)*y/(beta + y)",
    PREDATION, r=4, a=1, beta=0.5,
)  # fmt: skip
