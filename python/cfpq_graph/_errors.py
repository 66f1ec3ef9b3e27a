"""What goes wrong, and what may have."""

from __future__ import annotations

import importlib
import warnings
from collections.abc import Iterable
from typing import Any


class Error(Exception):
    """The base of the package's exceptions."""


class ArgumentError(Error, TypeError, ValueError):
    """An argument has the wrong type, or names something that is not there."""


class DataError(Error, ValueError):
    """Data cannot be loaded, or a result cannot be converted."""


class QueryError(Error):
    """A query is invalid, or has failed on the data. It has changed nothing."""


class GrammarError(QueryError):
    """A grammar is invalid."""


class TimeLimitError(QueryError, TimeoutError):
    """A query ran past its `timeout`."""


class MemoryLimitError(QueryError, MemoryError):
    """A query needed more than its `memory_limit`, or a conversion more than the machine has."""


class Notice(UserWarning):
    """Something that you may not expect, such as a name that the graph lacks."""


def warn(notices: Iterable[str]) -> None:
    """For a public method to call, so that each is blamed on the line that called that."""
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=3)


def wrong_type(name: str, wanted: str, found: object) -> ArgumentError:
    return ArgumentError(f"{name} must be {wanted}, not {type(found).__name__}")


def require(module: str) -> Any:
    """Imports an optional library."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        if error.name != package:
            raise
        message = f"this conversion needs {package}: pip install {package}"
        raise ModuleNotFoundError(message, name=package) from None


def is_from(library: str, value: object, *names: str) -> bool:
    """Whether it is of one of a library's classes. The library is not imported to find out."""
    return any(
        kind.__name__ in names and kind.__module__.partition(".")[0] == library
        for kind in type(value).__mro__
    )
