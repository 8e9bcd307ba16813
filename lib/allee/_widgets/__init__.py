"""Widgets that work in a live notebook and in the static site.

There are two. `explorer` sends a model to the browser, as `trees` of its rates with the `presets`
of its sliders and view, and the code in ``js/`` solves and draws it there. `frames` puts `controls`
on any matplotlib drawing: a running notebook draws it on a reused `canvas`, with pyplot's calls
sent there by `redirect`, and a static page gets frames drawn beforehand. `embed` puts either widget
into the page.
"""
