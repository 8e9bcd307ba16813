"""The students' edition: the book in plain Markdown, which needs no extension to be read.

``syntax.py`` reads MyST into a tree, and ``passages.py`` reads a notebook's cells. ``numbers.py``
counts what they hold, ``markdown.py`` writes a tree out, and ``cells.py`` makes the new notebook.
"""
