"""What pathsim raises and warns of."""

import inspect
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input: whatever ends the command line with exit status 2, with the same message."""


class Notice(UserWarning):
    """What the command line prints as a note: a guess about input, or a caveat on a result."""


def warn(notices: Iterable[str]) -> None:
    """Warns of each notice once, at the line that called into this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for notice in dict.fromkeys(notices):
        warnings.warn(notice, Notice, stacklevel=level)
