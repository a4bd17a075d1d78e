"""The API that reads stored tests, running or ended."""

import math
from typing import Annotated, Self, cast

from fastapi import APIRouter, Query
from pydantic import BaseModel

from analysis.life.model import LifeModel
from creepwatch.daemon.aside import aside
from creepwatch.daemon.runtime import Runtime
from creepwatch.outlook import say_basis, say_outlook
from creepwatch.report.conditions import stated_stress_MPa
from creepwatch.report.material_values import MaterialModel
from creepwatch.store.entities import CreepTest, Event
from creepwatch.store.reader import StoreReader
from creepwatch.web.history import History, MonkmanGrantPlot, Update, sketch
from creepwatch.web.library import Library, StoredId
from creepwatch.web.series import Points, RecordCache, Series, series_of

Seconds = Annotated[float | None, Query(allow_inf_nan=False)]


class Summary(BaseModel):
    test: CreepTest
    under_load_s: float | None
    stress_MPa: float | None
    load_level: float | None

    @classmethod
    def of(cls, reader: StoreReader, test: CreepTest, now: float) -> Self:
        stress_MPa, load_level = stated_stress_MPa(reader, test), test.specimen.load_level
        return cls(test=test, under_load_s=test.elapsed_s(now), stress_MPa=stress_MPa, load_level=load_level)


class Detail(Summary):
    """`forecast` is the latest update, a line of `creepwatch replay`. `basis` names what it rests on."""

    records: int
    forecast: Update | None
    outlook: str
    basis: str | None


def stored_router(runtime: Runtime, library: Library) -> APIRouter:
    router = APIRouter(prefix="/api/tests", tags=["tests"])
    cache = RecordCache()

    @router.get("")
    def tests() -> list[Summary]:
        """Every stored test: the running ones first, and then the latest."""
        now = runtime.station.timeline.now()
        with runtime.store.reader() as reader:
            ordered = sorted(reader.tests(), key=lambda test: (test.ended_at is not None, -test.armed_at))
            return [Summary.of(reader, test, now) for test in ordered]

    @router.get("/{test_id}")
    def detail(test_id: StoredId) -> Detail:
        now = runtime.station.timeline.now()
        with library.opened(test_id) as (reader, test):
            update = _latest_update(reader, test)
            return Detail(
                **dict(Summary.of(reader, test, now)),
                records=reader.record_count(test),
                forecast=update,
                outlook=say_outlook(test, update, now),
                basis=say_basis(update) if update else None,
            )

    @router.get("/{test_id}/series")
    def series(
        test_id: StoredId,
        from_s: Seconds = None,
        to_s: Seconds = None,
        points: Annotated[int, Query(ge=100, le=20_000)] = 4000,
    ) -> Series:
        """The records between two times, each line thinned to at most `points`. Spikes and gaps survive."""
        span = (-math.inf if from_s is None else from_s, math.inf if to_s is None else to_s)
        with library.opened(test_id) as (reader, test):
            gap_ends = [event.time for event in reader.events(test) if event.kind == "gap"]
            return series_of(test, cache.table(reader, test), gap_ends, *span, points)

    @router.get("/{test_id}/events")
    def events(test_id: StoredId) -> list[Event]:
        """The test's log, in the order of time."""
        with library.opened(test_id) as (reader, test):
            return reader.events(test)

    _add_analyses(router, library)
    return router


def _add_analyses(router: APIRouter, library: Library) -> None:
    @router.get("/{test_id}/history")
    def history(test_id: StoredId) -> History:
        """The stages, and how the rate and the forecast have moved."""
        with library.opened(test_id) as (reader, test):
            return History.of(test, [forecast.update for forecast in reader.forecasts(test)])

    @router.get("/{test_id}/sketch")
    def curve_sketch(test_id: StoredId) -> Points:
        """The strain under load at even steps of time, without spikes: enough for a thumbnail."""
        with library.opened(test_id) as (reader, test):
            return sketch([forecast.update for forecast in reader.forecasts(test)])

    @router.get("/{test_id}/monkman-grant")
    def monkman_grant(test_id: StoredId) -> MonkmanGrantPlot | None:
        """Null where the test has no life model."""
        with library.opened(test_id) as (reader, test):
            model, update = reader.life_model(test), _latest_update(reader, test) or {}
        if model is None:
            return None
        rate = update.get("min_rate_per_s") or update.get("rate_per_s")
        return MonkmanGrantPlot.of(LifeModel.from_dict(model), rate)

    @router.get("/{test_id}/material")
    async def material(test_id: StoredId) -> MaterialModel:
        """A lever test's compliance and Burgers model, or an anchor's Findley projection."""
        fit = aside("creepwatch.report.material:material_model")
        return cast(MaterialModel, await library.in_turn(test_id, fit))


def _latest_update(reader: StoreReader, test: CreepTest) -> Update | None:
    latest = reader.latest_forecast(test)
    return latest.update if latest else None
