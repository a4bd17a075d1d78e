"""How commands speak: results on standard output, everything else on standard error."""

import json
import math
import sys
from collections.abc import Iterable
from typing import Annotated, Any

import typer

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON alone.")]


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(value: Any) -> None:
    """Print one line of JSON, with null for every number that is not finite."""
    print(json.dumps(_plain(value), allow_nan=False))


def tell(message: str) -> None:
    print(message, file=sys.stderr)


def tell_notes(source: object, notes: Iterable[str]) -> None:
    for note in notes:
        tell(f"{source}: {note}")


def print_result(value: Any, words: object, as_json: bool) -> None:
    if as_json:
        print_json(value)
    else:
        print(words)


def print_answer(answer: dict[str, Any], as_json: bool) -> None:
    """Print what the daemon says to an action."""
    if as_json:
        print_json(answer)
    else:
        print(*answer.get("remarks", ()), *filter(None, [answer.get("message")]), sep="\n")
