"""Serves the script that the plotly package ships, so that the page needs no internet."""

import gzip
import re
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from fastapi import Request, Response

_PACKAGE = distribution("plotly")
URL = f"/static/plotly-{_PACKAGE.version}.min.js"


def serve_script(request: Request) -> Response:
    headers = {"Cache-Control": "max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    is_near = request.client is not None and request.client.host in ("127.0.0.1", "::1")
    if is_near or "gzip" not in request.headers.get("accept-encoding", ""):
        return Response(_script(), headers=headers, media_type="text/javascript")
    headers["Content-Encoding"] = "gzip"
    return Response(_packed_script(), headers=headers, media_type="text/javascript")


@cache
def map_style_ids() -> list[str]:
    """The script's styles for maps, which no page has, go by a hash that changes from release to release."""
    return [found.decode() for found in re.findall(rb'getElementById\("([0-9a-f]{64})"\)', _script())]


def _script() -> bytes:
    return Path(str(_PACKAGE.locate_file("plotly/package_data/plotly.min.js"))).read_bytes()


@cache
def _packed_script() -> bytes:
    return gzip.compress(_script(), compresslevel=6)
