"""Analysis: equilibria, cycles and bifurcations."""
