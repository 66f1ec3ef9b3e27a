"""Graphs from files."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from typing import TypedDict, Union

from . import _native
from ._errors import ArgumentError, DataError, wrong_type


class FileOptions(TypedDict, total=False):
    """The command's flags for reading a file."""

    input_format: str
    encoding: str
    lenient: bool
    columns: str | Sequence[str] | dict[str, str]
    header: bool
    delimiter: str
    no_comments: bool
    no_quotes: bool
    na: str | Sequence[str]
    type: str
    split_index: bool
    base: str
    literal_nodes: bool
    parse_obo: bool
    typedefs: bool
    restrictions: bool


Location = Union[str, os.PathLike[str]]
File = Union[Location, tuple[Location, FileOptions]]

SWITCHES = "lenient|header|no-comments|no-quotes|split-index|literal-nodes|parse-obo|typedefs"
FLAG = re.compile(
    rf"(?<![\w-])--(?:(?P<switch>{SWITCHES}|restrictions|no-merge)\b"
    r"|(?P<shown>input-format|lists|columns(?= \S*[=,]\w)) (?P<value>[^\s;]*[^\s;.,])"
    r"|(?P<bare>input-format|encoding|columns|delimiter|na|type|base|nodes|prefix)\b)"
)


def with_keywords(message: str) -> str:
    """The readers' messages call each option as the command does."""

    def keyword(flag: re.Match[str]) -> str:
        name = (flag["switch"] or flag["shown"] or flag["bare"]).replace("-", "_")
        return f"{name}=" + (
            "True" if flag["switch"] else repr(flag["value"]) * bool(flag["value"])
        )

    return FLAG.sub(keyword, message)


def source(
    file: object, is_of_nodes: bool, options: Mapping[str, object]
) -> tuple[str, bool, dict[str, object]]:
    own: Mapping[str, object] = {}
    if isinstance(file, tuple) and len(file) == 2 and isinstance(file[1], Mapping):
        file, own = file
    if not isinstance(file, (str, os.PathLike)):
        raise wrong_type("each file", "a path, or a path and a dict of its options", file)
    return os.fsdecode(file), is_of_nodes, {**options, **own}


def read(
    files: Sequence[File],
    nodes: File | list[File] | None,
    options: Mapping[str, object],
    together: dict[str, object],
) -> tuple[_native.Graph, list[str]]:
    tables = nodes if isinstance(nodes, list) else [] if nodes is None else [nodes]
    sources = [source(file, True, options) for file in tables]
    sources += [source(file, False, options) for file in files]
    if not sources:
        raise ArgumentError("name at least one file to read")
    try:
        graph, notes = _native.read(sources, together)
    except DataError as error:
        raise DataError(with_keywords(str(error))) from None
    return graph, [with_keywords(note) for note in notes]
