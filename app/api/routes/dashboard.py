"""The dashboard's files. They hold no data, so they need no key; the page itself uses only the public API."""

import base64
import gzip
import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from importlib.resources.abc import Traversable
from string import Template

from fastapi import APIRouter, Request, Response

from sntype.app.errors import NotFoundError
from sntype.core.taxonomy import KINDS, TYPES, Subtype, Type

__all__ = ["router"]

router = APIRouter(include_in_schema=False)

_MEDIA_TYPES = {
    "css": "text/css",
    "html": "text/html",
    "js": "text/javascript",
    "json": "application/json",
    "svg": "image/svg+xml",
}
# Plotly adds an empty <style>, and fills it through the object model. Before version 7 it also loads a one-pixel
# data: image, to see whether the browser reads WebP.
_EMPTY = base64.b64encode(hashlib.sha256(b"").digest()).decode()
_MAP_STYLES = "gG0b4ixT/IQUp7JJLbyKcpYcYDjq2Wp8NGv3f+aasqo="  # a <style> that Plotly 5.24.1 always adds
_POLICY = (
    f"default-src 'none'; script-src 'self'; style-src 'self' 'sha256-{_EMPTY}' 'sha256-{_MAP_STYLES}'; "
    "img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Referrer-Policy": "no-referrer",
    "Vary": "Accept-Encoding",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True, slots=True)
class _Asset:
    """Held compressed, as nearly every client wants it."""

    packed: bytes
    media_type: str
    digest: str

    @classmethod
    def of(cls, name: str, content: bytes) -> "_Asset":
        packed = gzip.compress(content, 6, mtime=0)
        return cls(packed, _MEDIA_TYPES[name.rpartition(".")[2]], _digest(content))

    def response(self, request: Request, *, lasting: bool) -> Response:
        """A ``lasting`` address holds a version, so what it names never changes."""
        caching = "public, max-age=31536000, immutable" if lasting else "no-cache"
        headers = _HEADERS | {"Cache-Control": caching, "ETag": f'W/"{self.digest}"'}
        if self.digest in request.headers.get("if-none-match", ""):
            return Response(status_code=304, headers=headers)
        if "gzip" in request.headers.get("accept-encoding", ""):
            return Response(self.packed, 200, headers | {"Content-Encoding": "gzip"}, self.media_type)
        return Response(gzip.decompress(self.packed), 200, headers, self.media_type)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _walk(folder: Traversable, prefix: str = "") -> Iterator[tuple[str, bytes]]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.is_dir():
            yield from _walk(entry, f"{prefix}{entry.name}/")
        elif entry.name.rpartition(".")[2] in _MEDIA_TYPES:
            yield prefix + entry.name, entry.read_bytes()


def _taxonomy_module() -> bytes:
    """The JavaScript module from which the page learns the names and colours of the kinds and types."""
    types: list[Type | Subtype] = []
    for type in TYPES.values():
        types += [type, *type.subtypes]
    labels = [type.name for type in types] + [kind.name for kind in KINDS if not kind.types]
    colours = [(type.name, type.colour) for type in types if type.colour]
    kinds = [(kind.name, {"colour": kind.colour, "words": kind.in_words or kind.name}) for kind in KINDS]
    return (
        f"export const KINDS = new Map({json.dumps(kinds)});\n"
        f"export const LABELS = {json.dumps(list(dict.fromkeys(labels)))};\n"
        f"export const TYPE_COLOURS = new Map({json.dumps(colours)});\n"
    ).encode()


@cache
def _site() -> tuple[str, dict[str, _Asset]]:
    """A digest of all the files, which is part of their addresses, and the files by name."""
    contents = dict(_walk(files("sntype.app.api") / "dashboard"))
    contents["taxonomy.js"] = _taxonomy_module()
    release = _digest(repr(contents).encode())
    page = Template(contents["index.html"].decode())
    plotly = f"dashboard/plotly-{version('plotly')}.js"
    contents["index.html"] = page.substitute(assets=f"dashboard/{release}", plotly=plotly).encode()
    return release, {name: _Asset.of(name, content) for name, content in contents.items()}


@cache
def _plotly() -> _Asset:
    return _Asset.of("plotly.js", (files("plotly") / "package_data" / "plotly.min.js").read_bytes())


@router.api_route("/", methods=["GET", "HEAD"])
def dashboard(request: Request) -> Response:
    return _site()[1]["index.html"].response(request, lasting=False)


@router.get("/dashboard/plotly-{release}.js")
def chart_library(request: Request, release: str) -> Response:
    return _plotly().response(request, lasting=release == version("plotly"))


@router.get("/dashboard/{release}/{name:path}")
def dashboard_file(request: Request, release: str, name: str) -> Response:
    """Another release's address is answered too, though not for keeping: replicas differ during an upgrade."""
    current, assets = _site()
    if name not in assets:
        raise NotFoundError("the dashboard has no such file", field="path")
    return assets[name].response(request, lasting=release == current)
