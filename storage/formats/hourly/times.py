"""Which columns of a table hold its times, and the periods that they make together."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, time, timedelta
from itertools import pairwise
from typing import Any

from core.errors import InputError
from core.phrases import figure
from storage.formats.hourly.calendars import Calendar, RowError, dated, is_skipped
from storage.formats.hourly.dates import counted_hours, numbered, stamps
from storage.formats.hourly.spacing import usual_step
from storage.formats.tabular.cells import decimal_mark, number_of, text_of
from storage.formats.tabular.headers import plain_name

Times = Mapping[str, Sequence[Any]]
"""Columns by their plain headings."""

_DAYS = {"date", "datum", "day", "tag", "jour", "fecha", "data", "deliverydate", "operatingday"}
_DAYS |= {"settlementdate", "oprdt"}
_ENDS = {"hourending", "he", "hourend", "intervalend", "endtime", "timeend", "end"}
_CLOCKS = {"hour", "hours", "time", "stunde", "uhrzeit", "zeit", "heure", "heures", "hora", "ora"}
_CLOCKS |= {"hourending", "he", "period", "settlementperiod", "starttime", "anfang", "oprhr"}
_OTHERS = {"year", "month", "mtu", "snapshot", "from", "t", "h", "index", "datetime", "timestamp"}
_DURATIONS = {"hours", "duration", "weight", "weighting", "weightings", "objective"}
_WORD = re.compile(
    r"(?<![a-z])(date|datum|time|datetime|timestamp|zeit|zeitstempel|utc|start|begin|end)(?![a-z])"
)
_STAMP = re.compile(r"\d\d?:\d\d|\d+([-/.])(\d\d?|[^\W\d]{3,9})\1\d\d")
# As ENTSO-E and others name the clock of a column.
_ZONES = {
    "ces?t": "Europe/Brussels",
    "ees?t": "Europe/Athens",
    "wet/west": "Europe/Lisbon",
    "utc|gmt": "UTC",
}


def looks_like_a_time(cell: Any) -> bool:
    """Whether a cell is a date or a time of day, and could not be a number."""
    if isinstance(cell, str):
        return bool(_STAMP.search(cell[:80])) and not re.fullmatch(
            r"\d{1,3}(\.\d{3})+(,\d+)?", cell
        )
    return isinstance(cell, date | time | timedelta)


def is_time_heading(heading: Any) -> bool:
    """Whether a heading is that of dates, hours or periods, whatever its cells hold."""
    return plain_name(heading) in _DAYS | _CLOCKS | _OTHERS | _DURATIONS | _ENDS


def speaks_of_time(heading: Any) -> bool:
    """Whether one of its words does, as in "Datum von" but not in "Dutch wind"."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(heading or "")).casefold()
    return is_time_heading(heading) or bool(_WORD.search(words))


def holds_times(heading: Any, cells: Sequence[Any]) -> bool:
    """A column such as "start-up cost" speaks of time, but its numbers are no times."""
    filled = [cell for cell in cells[:50] if text_of(cell)]
    if is_time_heading(heading) or (
        filled and sum(map(looks_like_a_time, filled)) > len(filled) / 2
    ):
        return True
    if not filled or not (speaks_of_time(heading) or not plain_name(heading)):
        return False
    counts = numbered(filled)
    is_counter = counts and all(b - a in (1, -23) for a, b in pairwise(counts))
    return bool(is_counter) or all(re.match(r"[2-7]\d{4}([.,]|$)|\d{8}", str(x)) for x in filled)


def zone_in(heading: Any) -> str | None:
    """The time zone that a heading or a cell names."""
    words = str(heading or "").casefold()
    if offset := re.search(r"(?:utc|gmt) ?([-+])(\d\d?)(?::(\d\d))?", words):
        return f"{offset[1]}{int(offset[2]):02}:{offset[3] or '00'}"
    return next(
        (x for k, x in _ZONES.items() if re.search(rf"(?<![a-z])({k})(?![a-z])", words)), None
    )


def calendar_of(
    times: Times, count: int, zone: str | None = None, empty: Sequence[bool] = ()
) -> tuple[Calendar, list[int]]:
    """The periods of so many rows, and which rows they are. `zone` serves if the times state none.

    A row in the hour that the clocks skip is passed over if the zone is known, or if it is `empty`.
    """
    times, every = dict(times), list(range(count))
    if lengths := next((name for name in times if _are_durations(name, times)), None):
        return _lasting(times.pop(lengths), next(iter(times.values()), None)), every
    if {"month", "day"} <= times.keys():
        parts = times.pop("year", [2000] * count), times.pop("month"), times.pop("day")
        days = ["-".join(text_of(x) or "" for x in own) for own in zip(*parts, strict=True)]
        times = {"date": days} | times
    day = next((name for name in times if name in _DAYS), None)
    clock = next((name for name in times if name in _CLOCKS), None)
    if day and clock and (count == 1 or len(set(map(str, times[day]))) < count):
        is_british = clock == "settlementperiod"
        found, zone = (
            stamps(times[day], times[clock], 1 + is_british),
            zone or "Europe/London" * is_british,
        )
        is_end = clock in _ENDS and not numbered(times[clock])
    else:
        name = day or next((name for name in times if name not in ("year", "month")), None)
        cells = range(1, count + 1) if name is None else times[name]
        if (counts := numbered(cells)) and max(counts) < 20_000:
            return counted_hours(counts), every
        found, is_end = stamps(cells), name in _ENDS
    step, zone = usual_step(found.moments)[0], found.zone or zone or None
    moments = [moment - step for moment in found.moments] if is_end else found.moments
    skipped = {
        at
        for at, moment in enumerate(moments)
        if step <= timedelta(hours=1) and moment.hour < 4 and is_skipped(moment, zone)
        if zone or (empty and empty[at])
    }
    kept, notes = [at for at in every if at not in skipped] or every, list(found.notes)
    if len(kept) < count:
        hour = f"{moments[min(skipped)]:%Y-%m-%d %H:%M}"
        notes.append(f"Skipped {hour}, an hour that does not exist since the clocks go forward.")
    try:
        return dated([moments[at] for at in kept], zone, notes), kept
    except RowError as error:
        raise RowError(kept[error.at], str(error)) from None


def _are_durations(name: str, times: Times) -> bool:
    """Numbers under "hours" may also count the hours, in which case they rise in small steps."""
    if name != "hours":
        return name in _DURATIONS
    if any(map(looks_like_a_time, times[name][:3])):
        return False
    if times.keys() & _DAYS and len(set(map(str, times[min(times.keys() & _DAYS)]))) < len(
        times[name]
    ):
        return False
    if (counts := numbered(times[name])) is None:
        return True
    steps = [after - before for before, after in pairwise(counts)] or [counts[0]]
    return sum(0 < step <= 24 or step == -23 for step in steps) < 0.9 * len(steps)


def _lasting(cells: Sequence[Any], labels: Sequence[Any] | None) -> Calendar:
    """Periods that state their own lengths."""
    hours, mark = [], decimal_mark(cells)
    for at, cell in enumerate(cells):
        try:
            hours.append(number_of(cell, mark) or 0.0)
        except InputError as error:
            raise RowError(at, str(error)) from None
        if not 0 < hours[-1] < 1e6:
            raise RowError(at, "its duration in hours must be above 0.")
    names = [text_of(label) or "" for label in labels or ()]
    if len(set(names) - {""}) < len(cells):
        names = [f"period {number}" for number in range(1, len(cells) + 1)]
    note = f"The rows state their own durations, which add up to {figure(sum(hours))} hours."
    return Calendar(names, hours, [note])
