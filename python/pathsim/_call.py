"""One call into the library: its threads, its progress bar, its notices and its scratch files."""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Self

from ._errors import InputError, warn
from ._values import whole

Progress = bool | Callable[[str, int, int], object] | None

_QUIET_SECONDS = 0.5
_BAR_WIDTH = 24


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Call:
    """A context for a call. The native half reads `jobs`, calls `tick` and extends `notices`."""

    def __init__(self, jobs: int | None = None, progress: Progress = None) -> None:
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise InputError(f"progress is {progress!r}; it must be True, False or a function")
        self.jobs = 0 if jobs is None else whole("jobs", jobs, 1, 1024)
        self.notices: list[str] = []
        self._progress = progress
        self._started = time.monotonic()
        self._drawn = ""
        self._scratch: tempfile.TemporaryDirectory[str] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if self._drawn:
            self._draw("")
        if self._scratch:
            self._scratch.cleanup()
        if failure is None:
            warn(self.notices)

    def scratch(self, name: str) -> Path:
        """A path that lasts as long as the call."""
        if self._scratch is None:
            self._scratch = tempfile.TemporaryDirectory("-pathsim", ignore_cleanup_errors=True)
        return Path(self._scratch.name, name)

    def tick(self, stage: str, done: int, total: int) -> None:
        """Shows how far the work is. The total is 0 if it is unknown."""
        if callable(self._progress):
            self._progress(stage, done, total)
            return
        seconds = time.monotonic() - self._started
        if self._progress or (
            self._progress is None and seconds > _QUIET_SECONDS and _is_watched()
        ):
            line = f"{seconds:.0f} s  {stage}"
            if total:
                share = min(done / total, 1)
                line = f"[{'#' * int(_BAR_WIDTH * share):{_BAR_WIDTH}}] {share:4.0%}  {line}"
            self._draw(line)

    def _draw(self, line: str) -> None:
        if line != self._drawn:
            padded = line.ljust(len(self._drawn))
            print(f"\r{padded}", end="" if line else "\r", file=sys.stderr, flush=True)
            self._drawn = line
