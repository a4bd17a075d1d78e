"""The API that reads the station's present state."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel

from creepwatch.daemon.runtime import Runtime
from creepwatch.station.status import Status
from creepwatch.store.entities import Event
from creepwatch.web.access import LOGIN_LASTS_S, Access, Right


class Rights(BaseModel):
    may_act: bool


class ArmingDefaults(BaseModel):
    """`specimen` holds the rig's defaults, in mm, N, MPa and kg. `materials` have a life model."""

    specimen: dict[str, Any]
    materials: list[str]


class Health(BaseModel):
    ok: bool
    problems: list[str]


def station_router(runtime: Runtime, access: Access) -> APIRouter:
    router = APIRouter(tags=["station"])

    @router.get("/api/status")
    def status() -> Status:
        """Rigs (most urgent first), instruments, open alerts and health."""
        return runtime.status()

    @router.get("/api/events")
    def events(limit: Annotated[int, Query(ge=1, le=1000)] = 50) -> list[Event]:
        """The log of the station and all its tests, the last entry first."""
        with runtime.store.reader() as reader:
            latest = reader.select(Event, "SELECT * FROM events ORDER BY id DESC LIMIT ?", limit)
        return sorted(latest, key=lambda event: -event.time)

    @router.get("/api/rigs/{rig}/defaults")
    def defaults(rig: str) -> ArmingDefaults:
        specimen = runtime.station.rig(rig).settings.specimen
        given = {key: value for key, value in specimen if value is not None}
        return ArmingDefaults(specimen=given, materials=sorted(runtime.lab.materials))

    @router.get("/api/access")
    def rights(request: Request, response: Response) -> Rights:
        """What the caller may do. Where reading needs a login, this also gives a browser its cookie."""
        if access.password is not None:
            secure = request.url.scheme == "https"
            response.set_cookie(
                access.cookie_name, access.new_login(), LOGIN_LASTS_S, httponly=True, secure=secure
            )
        return Rights(may_act=request.state.right is Right.ACT)

    @router.get("/healthz", responses={503: {"model": Health}})
    async def healthz(response: Response) -> Health:
        """503 when records are not being made or kept. It answers even while the station is stuck."""
        problems = [] if runtime.is_acquiring else ["Readings are not being worked through."]
        if fault := runtime.housekeeping.damage or runtime.store.writer.failure:
            problems.append(f"The store is failing: {fault}")
        response.status_code = 503 if problems else 200
        return Health(ok=not problems, problems=problems)

    @router.get("/metrics", response_class=Response)
    def prometheus() -> Response:
        """The status in Prometheus's text format."""
        from creepwatch.web import metrics  # 1 MB that most stations never need

        text = metrics.exposition(runtime.status(), acquiring=runtime.is_acquiring)
        return Response(text, media_type=metrics.MEDIA_TYPE)

    return router
