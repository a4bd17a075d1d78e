"""Answers a mistake with a 4xx status and `{"detail": "<one readable message>"}`."""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from alerts.errors import AlertError
from analysis.errors import AnalysisError
from creepwatch.errors import CreepwatchError
from creepwatch.station.station import NoSuchRig
from creepwatch.store.reader import NoSuchTest


class Problem(BaseModel):
    detail: str


def answer_mistakes(app: FastAPI) -> None:
    for kind in (CreepwatchError, AlertError, AnalysisError):
        app.add_exception_handler(kind, _refused)
    app.exception_handler(RequestValidationError)(_invalid)


def _refused(request: Request, error: Exception) -> JSONResponse:
    return _problem(str(error), 404 if isinstance(error, NoSuchRig | NoSuchTest) else 400)


def _invalid(request: Request, error: RequestValidationError) -> JSONResponse:
    return _problem("; ".join(dict.fromkeys(map(_in_words, error.errors()))) + ".", 422)


def _problem(detail: str, status: int) -> JSONResponse:
    # JSON can spell half a surrogate pair, which a message may then quote.
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status)


def _in_words(mistake: Mapping[str, Any]) -> str:
    key = ".".join(map(str, mistake["loc"][1:]))
    if mistake["type"] == "json_invalid" or (not key and mistake["type"] != "value_error"):
        return "The body must be a JSON object, sent with Content-Type: application/json"
    match mistake["type"]:
        case "missing":
            return f"{key} is missing"
        case "extra_forbidden":
            return f"{key} is not a known key"
    message = str(mistake["msg"]).removeprefix("Value error, ").removeprefix("Input ").rstrip(".")
    return f"{key}: {message}" if key else message
