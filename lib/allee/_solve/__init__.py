"""Solvers: orbits of models, with or without delay and diffusion."""
