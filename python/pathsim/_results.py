"""What the studies find."""

import copy
import json
from pathlib import Path
from typing import Any

from . import _core
from ._call import Call
from ._machine import Machine
from ._table import Row, Table, parse_csv
from ._values import FilePath, path

_TIME = ("seconds", "seconds_low", "seconds_high")
_SHOWN = {
    "run": ("backend", "nodes", "schedule", "queries", *_TIME, "speedup", "watts"),
    "sweep": (*_TIME, "gain", "watts", "within_budget", "bottleneck"),
    "serve": (
        *("backend", "nodes", "schedule", "load", "rate"),
        *("throughput", "p50_seconds", "p99_seconds", "watts"),
    ),
}


class Results(Table):
    """What `run`, `sweep` or `serve` found. In a notebook it shows its table and its plots."""

    def __init__(self, native: _core.Found) -> None:
        self._native = native

    @staticmethod
    def load(folder: FilePath) -> "Results":
        """Reads a folder of `pathsim run`, `sweep` or `serve`, or a results.json."""
        with Call() as call:
            return Results(_core.Found.load(call, path("folder", folder)))

    @property
    def command(self) -> str:
        """Which made these: "run", "sweep" or "serve"."""
        return self._native.command()

    def rows(self) -> list[Row]:
        """The rows of results.csv."""
        return parse_csv(self.to_csv())

    def to_csv(self) -> str:
        """The text of results.csv."""
        return self._native.to_csv(Call())

    def to_dict(self) -> dict[str, Any]:
        """results.json or serving.json. For a sweep, study.json with the `points` added."""
        content: dict[str, Any] = json.loads(self._native.to_json())
        if self.command == "sweep":
            return {**content["manifest"], "points": content["records"]}
        return content

    def figures(self) -> list[str]:
        """The plots that the command line draws, each as SVG."""
        return self._native.figures(Call())

    def save(self, folder: FilePath, *, force: bool = False) -> Path:
        """Writes the command line's folder, and returns its path.

        `force` replaces the results of another run or service. A sweep never replaces another.
        """
        with Call() as call:
            return self._native.save(call, path("folder", folder), bool(force))

    def _columns(self, row: Row) -> list[str]:
        names = list(row)
        # A sweep's keys come first, up to the batch's size.
        keys = names[: names.index("queries") + 1] if self.command == "sweep" else []
        return keys + [name for name in _SHOWN[self.command] if name in row]

    def _sentences(self) -> list[str]:
        return self._native.findings(Call())

    def _figures(self) -> list[str]:
        return self.figures()

    def __getstate__(self) -> tuple[str, str]:
        return self.command, self._native.to_json()

    def __setstate__(self, state: tuple[str, str]) -> None:
        self._native = _core.Found.from_json(*state)


load = Results.load


class Ranking(Table):
    """What `explain` found: what limits a batch, and the gain from each change, largest first."""

    _shown = ("key", "from", "to", "speedup", "speedup_low", "speedup_high", "bottleneck")

    def __init__(self, content: dict[str, Any], account: list[str]) -> None:
        self._content = content
        self._account = account

    def rows(self) -> list[Row]:
        """A row for each change, with the intervals of its speed-up and of its energy ratio."""

        def row(gain: Row) -> Row:
            cells = {name: gain[name] for name in ("key", "from", "to", "seconds")}
            for name, ends in (("speedup", "interval"), ("energy_ratio", "energy_ratio_interval")):
                cells[name] = gain[name]
                cells |= {f"{name}_{end}": (gain[ends] or {}).get(end) for end in ("low", "high")}
            return {**cells, "bottleneck": gain["bottleneck"]}

        return [row(gain) for gain in self._content["gains"]]

    def to_dict(self) -> dict[str, Any]:
        """What `pathsim explain --json` prints."""
        return copy.deepcopy(self._content)

    def _sentences(self) -> list[str]:
        return self._account


class Calibration(Table):
    """What `calibrate` found. Its `machine` has the fitted values, and any new ensemble."""

    _shown = ("key", "before", "fitted")

    def __init__(self, machine: Machine, content: dict[str, Any]) -> None:
        self.machine = machine
        self._content = content

    def rows(self) -> list[Row]:
        """Each fitted key, with its value before and after."""
        return [dict(row) for row in self._content["fitted"]]

    def to_dict(self) -> dict[str, Any]:
        """The `fitted` rows, `unconstrained` keys, `fit_rows`, `worst_error` and `members`."""
        return copy.deepcopy(self._content)

    def save(self, file: FilePath) -> None:
        """Writes the machine file, as `pathsim calibrate --out` does."""
        self.machine.save(file)

    def _sentences(self) -> list[str]:
        rows, worst = self._content["fit_rows"], self._content["worst_error"]
        return [f"Fitted on {rows} rows, the worst of which is now off by {worst:.1%}."]
