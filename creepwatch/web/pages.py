"""The pages' shells and the files that they load. What they show, their scripts fetch from the API."""

import mimetypes
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader

from creepwatch.store.reader import NoSuchTest
from creepwatch.web import plotly
from creepwatch.web.library import Library, StoredId

STATIC = Path(__file__).with_name("static")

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
                return page("test", test=test, plotly_url=plotly.URL, map_style_ids=plotly.map_style_ids())
        except NoSuchTest as error:
            return page("missing", 404, message=error)

    router.get(plotly.URL)(plotly.serve_script)
    return router
