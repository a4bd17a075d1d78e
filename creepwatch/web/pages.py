"""The pages' shells and the files that they load. What they show, their scripts fetch from the API."""

import gzip
import mimetypes
import re
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader

from creepwatch.store.reader import NoSuchTest
from creepwatch.web.library import Library, StoredId

STATIC = Path(__file__).with_name("static")

_PLOTLY = distribution("plotly")
_PLOTLY_URL = f"/static/plotly-{_PLOTLY.version}.min.js"
_TEMPLATES = Environment(loader=PackageLoader(__package__), autoescape=True)

# Windows may have these registered as plain text, which browsers refuse.
mimetypes.add_type("text/javascript", ".js")
mimetypes.add_type("text/css", ".css")


def page(name: str, status: int = 200, **values: object) -> HTMLResponse:
    return HTMLResponse(_TEMPLATES.get_template(f"{name}.html").render(values), status)


def page_router(library: Library) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/")
    def overview() -> HTMLResponse:
        return page("overview")

    @router.get("/tests/{test_id}")
    def one_test(test_id: StoredId) -> HTMLResponse:
        try:
            with library.opened(test_id) as (_, test):
                return page("test", test=test, plotly_url=_PLOTLY_URL, map_style_ids=_map_style_ids())
        except NoSuchTest as error:
            return page("missing", 404, message=error)

    @router.get(_PLOTLY_URL)
    def plotly_script(request: Request) -> Response:
        headers = {"Cache-Control": "max-age=31536000, immutable", "Vary": "Accept-Encoding"}
        is_near = request.client is not None and request.client.host in ("127.0.0.1", "::1")
        if is_near or "gzip" not in request.headers.get("accept-encoding", ""):
            return Response(_plotly(), headers=headers, media_type="text/javascript")
        headers["Content-Encoding"] = "gzip"
        return Response(_packed_plotly(), headers=headers, media_type="text/javascript")

    return router


def _plotly() -> bytes:
    return Path(str(_PLOTLY.locate_file("plotly/package_data/plotly.min.js"))).read_bytes()


@cache
def _map_style_ids() -> list[str]:
    """The script's styles for maps, which no page has, go by a hash that changes from release to release."""
    return [found.decode() for found in re.findall(rb'getElementById\("([0-9a-f]{64})"\)', _plotly())]


@cache
def _packed_plotly() -> bytes:
    return gzip.compress(_plotly(), compresslevel=6)
