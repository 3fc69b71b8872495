"""Simulated machines."""

import functools
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from . import _core
from ._errors import warn
from ._table import Row, Table
from ._values import FilePath, pairs, path, text

_PRESETS = _core.Machine.presets()
_preset = functools.cache(_core.Machine.resolve)


class Machine(Table):
    """A simulated machine, which never changes.

    `base` is a preset's name, a TOML file or another machine. `settings` override its keys, with
    a value, or with a factor such as "2x" that scales each ensemble member's own value.

    >>> machine = Machine("pathfinder", {"nodes": 32, "core.clock_mhz": 450})
    >>> Machine(machine, {"nodes": "2x"})["nodes"]
    64
    """

    _native: _core.Machine
    _shown = ("key", "value", "unit", "low", "high", "meaning")

    def __init__(
        self, base: "FilePath | Machine" = "pathfinder", settings: Mapping[str, Any] | None = None
    ) -> None:
        if isinstance(base, Machine):
            native = base._native
        elif isinstance(base, str) and base.lower() in _PRESETS:
            native = _preset(base.lower())
        else:
            path("machine", base)
            native = _core.Machine.resolve(Path(base).expanduser())
        changes = [(key, text(value)) for key, value in pairs("settings", settings)]
        self._native = native.changed(changes)
        if changes:
            warn(self._native.notices())

    @staticmethod
    def presets() -> list[str]:
        """The built-in machines' names."""
        return list(_PRESETS)

    @classmethod
    def _of(cls, native: _core.Machine) -> "Machine":
        machine = cls.__new__(cls)
        machine._native = native
        return machine

    @property
    def name(self) -> str:
        """The name of its preset, or the one that its file gives."""
        return self._native.name()

    def rows(self) -> list[Row]:
        """Each key's value, unit, range (`low` and `high`), meaning and source."""
        rows: list[Row] = json.loads(self._native.keys())
        return rows

    def to_dict(self) -> dict[str, Any]:
        """Each key's value."""
        return {row["key"]: row["value"] for row in self.rows()}

    def to_toml(self) -> str:
        """A complete machine file, with the ranges and the ensemble."""
        return self._native.to_toml()

    def save(self, file: FilePath) -> None:
        """Writes the machine file, which `Machine` and `--machine` read."""
        Path(path("file", file)).write_text(self.to_toml(), encoding="utf-8")

    def __getitem__(self, key: str) -> Any:
        return self.to_dict()[_core.Machine.key(str(key))]

    def __iter__(self) -> Iterator[str]:
        return iter(self.to_dict())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Machine) and self._native == other._native

    def __hash__(self) -> int:
        return hash(self._native.keys())

    def __getstate__(self) -> str:
        return self._native.to_json()

    def __setstate__(self, state: str) -> None:
        self._native = _core.Machine.from_json(state)

    def __repr__(self) -> str:
        if self.name not in _PRESETS:
            return f"<Machine {self.name!r} with {self['nodes']} nodes>"
        usual = Machine(self.name).to_dict()
        changed = {key: value for key, value in self.to_dict().items() if value != usual[key]}
        return f"Machine({self.name!r}, {changed})" if changed else f"Machine({self.name!r})"
