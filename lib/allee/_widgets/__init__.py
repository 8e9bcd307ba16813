"""Widgets that work in a live notebook and in the static site."""
