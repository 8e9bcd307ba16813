"""Where the links of a page lead, once it has left the site."""

import posixpath
from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import quote, unquote, urlsplit

from .syntax import EditionError


@dataclass(frozen=True)
class Site:
    """The built book."""

    #: The address of its root, with a final slash, or "" if that is not known.
    address: str
    #: For each page's file, the id that the site gives to each heading, by its anchor in MyST.
    headings: Mapping[str, Mapping[str, str]]

    def page_address(self, file: str) -> str:
        """Return the web page of a file such as ``book/index.md``, or "" if that is not known."""
        return self.address and f"{self.address}{quote(posixpath.splitext(file)[0])}.html"


@dataclass(frozen=True)
class Links:
    """The links of one `file`. If it travels `alone`, they lead to the site, not its neighbours."""

    site: Site
    file: str
    alone: bool

    def resolve(self, written: str) -> str:
        """Return the address to use in place of the one that the source has."""
        parts = urlsplit(written)
        if parts.scheme or not parts.path:
            return written
        folder = posixpath.dirname(self.file)
        target = posixpath.normpath(posixpath.join(folder, unquote(parts.path)))
        if target not in self.site.headings:
            raise EditionError(f"The link to {written} names no file of the book's contents.")
        if not self.alone:
            return written
        if target == self.file and parts.fragment:
            return f"#{parts.fragment}"
        if not self.site.address:
            return written
        slug = unquote(parts.fragment)
        anchor = slug and f"#{self.site.headings[target].get(slug, slug)}"
        return self.site.page_address(target) + anchor
