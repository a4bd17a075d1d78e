"""A test as a file: its CSV, and its report."""

from collections.abc import Iterator
from urllib.parse import quote

from fastapi import APIRouter
from fastapi.responses import HTMLResponse, StreamingResponse

from creepwatch.daemon.aside import aside
from creepwatch.daemon.runtime import Runtime
from creepwatch.report.file_name import report_file_name
from creepwatch.store.entities import CreepTest
from creepwatch.store.reader import StoreReader
from creepwatch.web.library import Library, StoredId

# The report is one file with its styles and pictures inside, and has no script.
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"


def download_router(runtime: Runtime, library: Library) -> APIRouter:
    router = APIRouter(tags=["tests"])

    @router.get("/api/tests/{test_id}/records.csv", response_class=StreamingResponse)
    async def records_csv(test_id: StoredId, raw: bool = False) -> StreamingResponse:
        """Every record, as `creepwatch export` writes it. With `raw`, the sensors' raw values too."""

        def read(reader: StoreReader, test: CreepTest) -> tuple[str, Iterator[bytes]]:
            from creepwatch.files.export import csv_chunks, file_name  # 2 MB that most stations never need

            return file_name(test, ".csv"), csv_chunks(reader, test, raw=raw)

        name, chunks = await library.in_turn(test_id, read)
        return StreamingResponse(chunks, media_type="text/csv", headers=_named("attachment", name))

    @router.get("/tests/{test_id}/report", response_class=HTMLResponse)
    async def report(test_id: StoredId) -> HTMLResponse:
        """The report that `creepwatch report` writes."""

        def write(reader: StoreReader, test: CreepTest) -> HTMLResponse:
            zone, now = runtime.lab.station.zone, runtime.station.timeline.now()
            html = aside("creepwatch.report.page:report_html", zone, now)(reader, test)
            headers = _named("inline", report_file_name(test)) | {"Content-Security-Policy": _REPORT_POLICY}
            return HTMLResponse(html, headers=headers)

        return await library.in_turn(test_id, write)

    return router


def _named(disposition: str, name: str) -> dict[str, str]:
    return {"Content-Disposition": f"{disposition}; filename*=UTF-8''{quote(name)}"}
