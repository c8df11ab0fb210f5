"""What jomega raises, and what it warns with."""

import inspect
import os
import warnings
from typing import Any

from numpy.typing import NDArray


class Error(ValueError):
    """Bad input: a deck, a name or a value. A message about a deck starts `file:line:`."""


class UsageError(Error):
    """An option that is malformed whatever the deck holds."""


class FailedPointsError(Error):
    """The circuit is singular at some points, or no result there can be trusted.

    `results` is what the call would have returned: NaN at those points, and right at the others.
    """

    results: NDArray[Any]


class JomegaWarning(UserWarning):
    """Something in a deck or a result that may not be what was meant."""


def warn(message: str) -> None:
    """Warns on behalf of the first caller outside this package."""
    package = os.path.dirname(__file__)
    frame, level = inspect.currentframe(), 1
    while frame is not None and (
        os.path.dirname(frame.f_code.co_filename) == package
        or frame.f_globals.get("__name__") == "contextlib"
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, JomegaWarning, stacklevel=level)
