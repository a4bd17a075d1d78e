"""Dataclasses to and from plain JSON values, without the loss of a bit."""

import base64
import dataclasses
import math
from enum import Enum
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

_BYTES = "<f8"
_fields_of = cache(get_type_hints)


def pack(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {field.name: pack(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray):
        return {
            "shape": list(value.shape),
            "base64": base64.b64encode(value.astype(_BYTES).tobytes()).decode(),
        }
    if isinstance(value, list | tuple):
        return [pack(item) for item in value]
    if isinstance(value, Enum):
        return value.value
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def unpack(kind: Any, value: Any) -> Any:
    """The inverse of `pack`, for a value of this annotated type."""
    if isinstance(kind, UnionType):
        return None if value is None else unpack(get_args(kind)[0], value)
    if get_origin(kind) is list:
        return [unpack(get_args(kind)[0], item) for item in value]
    if dataclasses.is_dataclass(kind) and isinstance(kind, type):
        return kind(**{name: unpack(each, value[name]) for name, each in _fields_of(kind).items()})
    if isinstance(value, dict):
        return np.frombuffer(base64.b64decode(value["base64"]), _BYTES).reshape(value["shape"]).astype(float)
    if issubclass(kind, tuple):
        return kind(*(unpack(*pair) for pair in zip(_fields_of(kind).values(), value, strict=True)))
    return kind(value)
