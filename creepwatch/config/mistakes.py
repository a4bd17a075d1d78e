"""Says what is wrong with a table of settings: the key, and the fix."""

from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails


def suggest(word: str, known: Iterable[str]) -> str:
    """The advice for a word that is not among those known."""
    known = sorted(known)
    by_lower_case = {name.lower(): name for name in known}
    if close := get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.65):
        return f'Did you mean "{by_lower_case[close[0]]}"?'
    return f"Choose from: {', '.join(known)}." if known else "There are none yet."


def explain(
    error: ValidationError, model: type[BaseModel], table: str = "", also: Iterable[str] = ()
) -> list[str]:
    """A line for each mistake. `also` names the keys of the same table that another model takes."""
    details = error.errors()
    lines = {detail["loc"]: _describe(detail, model, also) for detail in details}
    for detail in details:
        # A misspelt key is one mistake, though its right spelling is missing too.
        parent, key = detail["loc"][:-1], detail["loc"][-1:]
        if detail["type"] == "missing" and any(
            place[:-1] == parent and line.endswith(f'mean "{key[0]}"?') for place, line in lines.items()
        ):
            del lines[detail["loc"]]
    return [f"{name}: {line}" if (name := _key(table, place)) else line for place, line in lines.items()]


def _describe(detail: ErrorDetails, model: type[BaseModel], also: Iterable[str]) -> str:
    *parent, last = detail["loc"] or ("",)
    fields = _model_at(model, parent).model_fields
    match detail["type"]:
        case "extra_forbidden":
            return f"unknown key. {suggest(str(last), [*fields, *also])}"
        case "missing":
            description = fields[last].description if isinstance(last, str) and last in fields else None
            return f"is missing. {description or ''}".strip()
        case "value_error":
            return str(detail["ctx"]["error"])
        case "enum" | "literal_error":
            return f"{detail['input']!r} is not one of {detail['ctx']['expected']}"
        case "model_type" | "dict_type":
            return "should be a table, with keys of its own"
        case "tuple_type" | "list_type":
            return "should be a list, in square brackets"
        case "string_pattern_mismatch" if isinstance(last, str) and last in fields:
            return f"is not in the right form. {fields[last].description}"
    return detail["msg"].removeprefix("Input ").replace("Tuple", "List")


def _key(table: str, place: Sequence[int | str]) -> str:
    parts = [f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place if part != "[key]"]
    return (table + "".join(parts)).removeprefix(".")


def _model_at(model: type[BaseModel], place: Sequence[int | str]) -> type[BaseModel]:
    parts = iter(place)
    for part in parts:
        if isinstance(part, str) and part in model.model_fields:
            annotation = model.model_fields[part].annotation
            model = next(models_in(annotation), model)
            if getattr(annotation, "__origin__", None) is dict:
                next(parts, None)  # the name that the user gave the table
    return model


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)
