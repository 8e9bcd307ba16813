"""The students' edition: the book in plain Markdown, which needs no extension to be read.

``syntax.py`` reads MyST into a tree, ``numbers.py`` counts what it holds, ``markdown.py`` writes it
out, and ``cells.py`` makes a notebook of it. ``download.py`` puts the result on the site.
"""
