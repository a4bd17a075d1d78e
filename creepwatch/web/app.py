"""Joins the routes, behind the guard."""

from fastapi import FastAPI

from creepwatch.daemon.runtime import Runtime
from creepwatch.web.access import Access
from creepwatch.web.actions import actions_router
from creepwatch.web.errors import Problem, answer_mistakes
from creepwatch.web.guard import Guard


def build_app(runtime: Runtime, access: Access) -> FastAPI:
    app = FastAPI(docs_url=None, redoc_url=None, responses={"4XX": {"model": Problem}})
    app.get("/api/status")(runtime.status)
    app.include_router(actions_router(runtime))
    answer_mistakes(app)
    app.add_middleware(Guard, access=access)
    return app
