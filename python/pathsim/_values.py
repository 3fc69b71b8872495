"""Python's values, checked and spelt as the command line takes them."""

import math
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from ._errors import InputError

T = TypeVar("T")
FilePath = str | os.PathLike[str]
Mix = str | Mapping[str, float]

MOST_U32 = 2**32 - 1
MOST_U64 = 2**64 - 1


def whole(name: str, value: Any, least: int = 0, most: int = MOST_U32) -> int:
    """Takes 8.0 for 8, as optimisers give it."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and least <= value <= most and value == int(value)):
        raise InputError(f"{name} is {value!r}; it must be a whole number from {least} to {most}")
    return int(value)


def optional_whole(name: str, value: Any, least: int = 0, most: int = MOST_U32) -> int | None:
    return None if value is None else whole(name, value, least, most)


def real(name: str, value: Any) -> float:
    if not (isinstance(value, numbers.Real) and math.isfinite(value)):
        raise InputError(f"{name} is {value!r}; it must be a finite number")
    return float(value)


def instance(name: str, value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a pathsim.{kind.__name__}, not {value!r:.60}")
    return value


def pairs(name: str, value: object) -> list[tuple[str, Any]]:
    if value is None:
        return []
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dict, not a {type(value).__name__}")
    return [(str(key), item) for key, item in value.items()]


def path(name: str, value: object) -> str:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be a path, not a {type(value).__name__}")
    return os.path.abspath(os.path.expanduser(value))


def optional_path(name: str, value: object) -> str | None:
    return None if value is None else path(name, value)


def is_list(value: object) -> bool:
    is_scalar = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_scalar


def listed(value: Any) -> list[Any]:
    """The items of a sequence, or of text with commas. Any other value stands alone."""
    if isinstance(value, str):
        return [item.strip() for item in value.split(",")]
    return list(value) if is_list(value) else [value]


def text(value: Any) -> str:
    """A key's value, a list of parts, or a mix's shares."""
    if isinstance(value, Mapping):
        return ",".join(f"{name}={text(share)}" for name, share in value.items())
    if is_list(value):
        return ",".join(map(text, value)) or "none"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)
