"""Arrays of numpy, pandas and Arrow over the buffers that the extension fills."""

from __future__ import annotations

import importlib.util
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ._errors import DataError, require
from ._temporal import Temporal
from ._values import Node, Path, Point, Relationship

if TYPE_CHECKING:
    from ._native import Packed

# How the buffer of each kind reads in numpy.
DTYPES = {
    "int": "int64",
    "float": "float64",
    "bool": "bool",
    "date": "int32",
    "datetime": "datetime64[us]",
    "localdatetime": "datetime64[us]",
    "duration": "timedelta64[us]",
}


def objects(values: Sequence[object]) -> Any:
    """Unlike `numpy.array`, it does not look inside them."""
    return require("numpy").fromiter(values, object, len(values))


def to_numpy(packed: Packed) -> Any:
    """For the kinds in `DTYPES`. It is a masked array if there are nulls."""
    numpy = require("numpy")
    array = numpy.frombuffer(packed["data"], DTYPES[packed["kind"]])
    if packed["kind"] == "date":
        array = array.astype("datetime64[D]")
    if packed["valid"] is None:
        return array
    bits = numpy.frombuffer(packed["valid"], "uint8")
    valid = numpy.unpackbits(bits, count=packed["length"], bitorder="little")
    return numpy.ma.MaskedArray(array, valid == 0)


def to_pandas(packed: Packed) -> Any:
    """`None` if it is best made of Python's objects."""
    pandas, kind = require("pandas"), packed["kind"]
    if kind == "string" and importlib.util.find_spec("pyarrow"):
        return to_arrow(packed).to_pandas()
    if kind not in DTYPES:
        return None
    array = to_numpy(packed)
    if packed["valid"] is not None:
        if kind == "int":
            return pandas.arrays.IntegerArray(array.data, array.mask)
        if kind == "bool":
            return pandas.arrays.BooleanArray(array.data, array.mask)
        array = array.filled(array.dtype.type("nan" if kind == "float" else "NaT"))
    return pandas.Series(array, copy=False).dt.tz_localize("UTC") if kind == "datetime" else array


def to_arrow(packed: Packed) -> Any:
    arrow, kind, length = require("pyarrow"), packed["kind"], packed["length"]
    if kind == "null":
        return arrow.nulls(length)
    valid, *rest = (
        None if part is None else arrow.py_buffer(part)
        for part in (packed["valid"], packed["offsets"], packed["data"])
    )
    buffers = [valid, *(part for part in rest if part is not None)]
    if packed["items"] is not None:
        items = to_arrow(packed["items"])
        lists = arrow.large_list(items.type)
        return arrow.Array.from_buffers(lists, length, buffers, children=[items])
    types = {
        "int": arrow.int64(),
        "float": arrow.float64(),
        "bool": arrow.uint8(),
        "string": arrow.large_string(),
        "date": arrow.date32(),
        "datetime": arrow.timestamp("us", "UTC"),
        "localdatetime": arrow.timestamp("us"),
        "localtime": arrow.time64("us"),
        "duration": arrow.duration("us"),
    }
    array = arrow.Array.from_buffers(types[kind], length, buffers)
    return array.cast(arrow.bool_()) if kind == "bool" else array


def plain(value: object) -> object:
    """With dicts in place of the package's classes."""
    if isinstance(value, Node):
        return plain({"id": value.id, "labels": value.labels, "properties": value.properties})
    if isinstance(value, (Relationship, Path)):
        return plain(vars(value))
    if isinstance(value, Point):
        return asdict(value)
    if isinstance(value, Temporal):
        return value.text
    if isinstance(value, dict):
        # Parquet, for one, cannot hold a struct with no fields.
        return {key: plain(item) for key, item in value.items()} or None
    if getattr(value, "tzinfo", None) and not hasattr(value, "year"):
        # Arrow's times have no zone.
        return str(value)
    return [plain(item) for item in value] if isinstance(value, (list, tuple)) else value


def objects_to_arrow(name: str, values: Sequence[object]) -> Any:
    arrow = require("pyarrow")
    try:
        return arrow.array([plain(value) for value in values])
    except (arrow.ArrowException, OverflowError) as error:
        cause = f"the values of the column {name!r} have no one type in Arrow ({error})"
        raise DataError(f"{cause}: convert them in the query, as with toString") from None
