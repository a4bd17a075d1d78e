"""Dataclasses to and from plain JSON values, without the loss of a bit."""

import base64
import dataclasses
import math
from collections.abc import Callable
from enum import Enum
from functools import cache
from types import UnionType
from typing import Any, cast, get_args, get_origin, get_type_hints

import numpy as np

from analysis.arrays import Floats

_BYTES = "<f8"

Unpacker = Callable[[Any], Any]


def pack(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, (tuple, list)):
        return list(map(pack, value))
    if isinstance(value, np.ndarray):
        return {
            "shape": list(value.shape),
            "base64": base64.b64encode(value.astype(_BYTES).tobytes()).decode(),
        }
    if isinstance(value, Enum):
        return value.value
    if dataclasses.is_dataclass(value):
        return {name: pack(field) for name, field in vars(value).items()}
    return value


@cache
def unpacker(kind: Any) -> Unpacker:
    """The inverse of `pack` for values of this annotated type, which is slow to inspect for each of them."""
    if kind == Floats:
        return _unpack_array
    if isinstance(kind, UnionType):
        present = unpacker(get_args(kind)[0])
        return lambda value: None if value is None else present(value)
    if get_origin(kind) is list:
        item = unpacker(get_args(kind)[0])
        return lambda values: list(map(item, values))
    if issubclass(kind, (float, int, Enum)):
        return cast(Unpacker, kind)
    fields = {name: unpacker(each) for name, each in get_type_hints(kind).items()}
    if issubclass(kind, tuple):
        return lambda values: kind(*[field(v) for field, v in zip(fields.values(), values, strict=True)])
    return lambda values: kind(**{name: field(values[name]) for name, field in fields.items()})


def _unpack_array(packed: dict[str, Any]) -> Floats:
    return np.frombuffer(base64.b64decode(packed["base64"]), _BYTES).reshape(packed["shape"]).astype(float)
