"""The keyword arguments that every study and query shares."""

import difflib
import json
import re
from collections.abc import Sequence
from typing import Any, TypedDict

from ._call import Call, Progress
from ._errors import InputError
from ._values import MOST_U64, listed, optional_whole, real, text, whole


class Options(TypedDict, total=False):
    """Keyword arguments of `query`, `run`, `sweep`, `explain` and `serve`, named as the flags are.

    `jobs` is the number of threads. `progress` is True or False for a bar, or a function that is
    given the stage, the work done and the total ten times a second. `memory_budget` is in bytes.
    """

    jobs: int | None
    progress: Progress
    iterations: int
    ppr_alpha: float
    ppr_epsilon: float
    walks: int
    walk_length: int
    without: str | Sequence[str]
    window: int
    partition_kib: int
    highway_policy: str
    memory_budget: int


_KERNELS = {
    "iterations": whole,
    "ppr_alpha": real,
    "ppr_epsilon": real,
    "walks": whole,
    "walk_length": whole,
}
_TUNING = {
    "without": lambda _, parts: [text(part).lower() for part in listed(parts)],
    "window": lambda name, value: whole(name, value, 1),
    "partition_kib": lambda name, value: whole(name, value, 1),
    "highway_policy": lambda _, policy: text(policy).lower(),
}


def call(options: Options) -> Call:
    return Call(options.get("jobs"), options.get("progress"))


def request(options: Options, **fields: Any) -> str:
    """A call's settings as the native half reads them. A field that is None is left out."""
    for name in options.keys() - Options.__optional_keys__:
        nearest = difflib.get_close_matches(name, [*Options.__optional_keys__, *fields], 1)
        guess = f"; did you mean `{nearest[0]}`?" if nearest else ""
        raise InputError(f"unknown argument `{name}`{guess}")
    given = {name: value for name, value in options.items() if value is not None}
    kinds: dict[str, dict[str, Any]] = {"options": _KERNELS, "tuning": _TUNING}
    for kind, checks in kinds.items():
        fields[kind] = {name: checks[name](name, given[name]) for name in given.keys() & checks}
    budget = optional_whole("memory_budget", given.get("memory_budget"), 1, MOST_U64)
    fields["memory_budget"] = budget
    return json.dumps({name: value for name, value in fields.items() if value is not None})


def backends(value: object, *allowed: str) -> list[str]:
    groups = {"both": ["sim", "host"], "all": ["sim", "host", "cluster"]}
    names = [text(name).lower() for name in listed(value)]
    for name in names:
        if name not in allowed:
            raise InputError(f"unknown backend `{name}`; choose from {', '.join(allowed)}")
    return list(dict.fromkeys(one for name in names for one in groups.get(name, [name])))


def counts(name: str, value: object, most: int) -> list[int]:
    """Distinct whole numbers, from one, a sequence, or text such as "5,10"."""
    spelt = isinstance(value, str)
    items = [int(it) if spelt and re.fullmatch("[0-9]+", it) else it for it in listed(value)]
    return list(dict.fromkeys(whole(name, item, 1, most) for item in items))
