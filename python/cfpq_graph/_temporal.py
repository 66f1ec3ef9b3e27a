"""Cypher's temporal values as those of `datetime`, by way of their text."""

from __future__ import annotations

import re
import zoneinfo
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone, tzinfo

DURATION = re.compile(r"P(?:(-?\d+)D)?(?:T(?:(-?\d+)H)?(?:(-?\d+)M)?(?:(-?)(\d+)(?:\.(\d+))?S)?)?")
CLOCK = re.compile(r"(\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?(Z|[-+][\d:]+)?(?:\[(.+)\])?")


@dataclass(frozen=True)
class Temporal:
    """A temporal value that `datetime` cannot hold: a duration with months, or a far year.

    `kind` is the Cypher function that reads `text`, as in `Temporal("duration", "P1M")`.
    """

    kind: str
    text: str

    def __str__(self) -> str:
        return self.text


def microseconds(fraction: str | None) -> int:
    return int((fraction or "")[:6].ljust(6, "0"))


def zone(offset: str) -> tzinfo:
    if offset == "Z":
        return timezone.utc
    size = timedelta(**dict(zip(["hours", "minutes", "seconds"], map(int, offset[1:].split(":")))))
    return timezone(-size if offset[0] == "-" else size)


def clock(text: str) -> tuple[time, str | None]:
    """With the name of its zone."""
    if not (found := CLOCK.fullmatch(text)):
        raise ValueError(text)
    hour, minute, second, fraction, offset, name = found.groups()
    where = zone(offset) if offset else None
    return time(int(hour), int(minute), int(second or 0), microseconds(fraction), where), name


def moment(text: str) -> datetime:
    day, _, rest = text.partition("T")
    of_day, name = clock(rest)
    fixed = datetime.combine(date.fromisoformat(day), of_day)
    try:
        return fixed.astimezone(zoneinfo.ZoneInfo(name)) if name else fixed
    except zoneinfo.ZoneInfoNotFoundError:
        return fixed


def duration(text: str) -> timedelta:
    if not (found := DURATION.fullmatch(text)):
        raise ValueError(text)
    days, hours, minutes, sign, seconds, fraction = found.groups()
    rest = timedelta(seconds=int(seconds or 0), microseconds=microseconds(fraction))
    whole = timedelta(int(days or 0), hours=int(hours or 0), minutes=int(minutes or 0))
    return whole - rest if sign else whole + rest


def lift(kind: str, text: str) -> date | time | timedelta | Temporal:
    try:
        if kind == "date":
            return date.fromisoformat(text)
        if kind == "duration":
            return duration(text)
        return moment(text) if kind.endswith("datetime") else clock(text)[0]
    except (ValueError, OverflowError):
        return Temporal(kind, text)


def lower(value: date | time | timedelta) -> Temporal:
    if isinstance(value, timedelta):
        # Python would make an hour back a day back and 23 hours on.
        sign, size = ("-", -value) if value < timedelta() else ("", value)
        seconds = f"{size.seconds}.{size.microseconds:06}"
        return Temporal("duration", f"P{sign}{size.days}DT{sign}{seconds}S")
    if not isinstance(value, (datetime, time)):
        return Temporal("date", value.isoformat())
    kind = "datetime" if isinstance(value, datetime) else "time"
    if value.utcoffset() is None:
        return Temporal(f"local{kind}", value.isoformat())
    name = getattr(value.tzinfo, "key", None) if kind == "datetime" else None
    return Temporal(kind, value.isoformat() + (f"[{name}]" if name else ""))
