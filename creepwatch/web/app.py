"""Joins the routes, behind the guard."""

from importlib.metadata import version

from fastapi import Depends, FastAPI
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles

from creepwatch.daemon.runtime import Runtime
from creepwatch.web.access import Access
from creepwatch.web.actions import actions_router
from creepwatch.web.downloads import download_router
from creepwatch.web.errors import Problem, answer_mistakes
from creepwatch.web.guard import Guard
from creepwatch.web.library import Library
from creepwatch.web.pages import STATIC, page_router
from creepwatch.web.station_routes import station_router
from creepwatch.web.stored_routes import stored_router


def build_app(runtime: Runtime, access: Access) -> FastAPI:
    app = FastAPI(
        title="creepwatch",
        version=version("creepwatch"),
        description="Times are UTC seconds since 1970. Keys end in their unit. What is not known is null.",
        openapi_url="/api/openapi.json",
        docs_url=None,  # both load their scripts from the internet
        redoc_url=None,
        responses={"4XX": {"model": Problem, "description": "Refused. `detail` says why."}},
    )
    library = Library(runtime.store)
    app.include_router(station_router(runtime, access))
    app.include_router(stored_router(runtime, library))
    app.include_router(download_router(runtime, library))
    # This only describes the token. The guard enforces it.
    app.include_router(actions_router(runtime), dependencies=[Depends(HTTPBearer(auto_error=False))])
    app.include_router(page_router(library))
    app.mount("/static", StaticFiles(directory=STATIC))
    answer_mistakes(app)
    app.add_middleware(Guard, access=access)
    return app
