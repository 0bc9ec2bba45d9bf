"""Dates and times as people write them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from dateutil import parser

from storage.formats.hourly.calendars import ANY_YEAR, Calendar, RowError, repeated, spaced
from storage.formats.hourly.spacing import HOUR, is_monthly, usual_step

_EXCEL_ZERO = datetime(1899, 12, 30)
_RANGE = re.compile(r"(?<=:\d\d)(?:\s+(?:-|–|to)\s+|\s*–\s*|/)(?=\d).*")
_CLOCK_RANGE = re.compile(r"^(\d\d?(?::\d\d)?)\s*[-–]\s*\d\d?(?::\d\d)?$")
_LATE = re.compile(r"(?<![\d:])24(?=:00)")
_NUMBER = re.compile(r"(?i)(?:h|he|hour|t)?\s*(\d{1,6})(?:[.,]0+)?\s*[abx*]?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_DAY_AND_TIME = re.compile(r"(\d\d?)[./](\d\d?)[./](\d{4}) (\d\d?):(\d\d)(?::(\d\d))?")
# Seconds or milliseconds since 1970. Times from 2030 on could be a date with its hour.
_SECONDS = re.compile(r"1[0-8][0-9]{8}(?:000)?")
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")


class Stamps(NamedTuple):
    """The time that each row states, by the clock of `zone` if the rows state an offset."""

    moments: list[datetime]
    zone: str | None = None
    notes: tuple[str, ...] = ()


class _Words(parser.parserinfo):
    """English, German and French months."""

    MONTHS = [  # noqa: RUF012
        (*english, *others.split())
        for english, others in zip(
            parser.parserinfo.MONTHS,
            [
                "Januar janv janvier",
                "Februar févr février",
                "Mär Mrz März mars",
                "avr avril",
                "Mai",
                "Juni juin",
                "Juli juil juillet",
                "août",
                "septembre",
                "Okt Oktober octobre",
                "novembre",
                "Dez Dezember déc décembre",
            ],
            strict=True,
        )
    ]


_PARSER = parser.parser(_Words())


def numbered(cells: Sequence[Any]) -> list[int] | None:
    """The cells as whole numbers, such as 7 or h7, if that is what they all are."""
    found = [_NUMBER.fullmatch(_CLOCK_RANGE.sub(r"\1", str(cell).strip())) for cell in cells]
    return [int(each[1]) for each in found if each] if all(found) else None


def stamps(days: Sequence[Any], clocks: Sequence[Any] | None = None, parts: int = 1) -> Stamps:
    """`clocks` holds the time of day, where that has a column of its own.

    If they are numbers, an hour has `parts` of them, or more if they run higher.
    """
    counts = numbered(clocks) if clocks is not None else None
    offsets = _clock_times(clocks) if clocks is not None and not counts else None
    readings, errors = list[Stamps](), list[RowError]()
    for day_first, year in ((True, 0), (False, 0), (True, 1), (False, 1)):
        if year and not any(own.moments[0].year == ANY_YEAR for own in readings):
            break
        try:
            moments = _days(days, day_first, ANY_YEAR + year)
            own = _counted(moments, counts, parts) if counts else offsets
            readings.append(_by_one_clock(moments, own or [timedelta()] * len(days)))
        except RowError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    # An hour that comes twice shows which reading falls on the day when the clocks go back.
    readings = [own for own in readings if repeated(own.moments) is None] or readings
    best = max(readings, key=lambda own: _regularity(own.moments))
    rivals = [_regularity(own.moments) for own in readings[:2] if own != best]
    is_by_month = any(is_monthly(own.moments) for own in readings)
    if is_by_month and any(even == len(days) - 1 for even, _ in rivals):
        raise RowError(
            1, f"'{days[1]}' could be a day or a month on. Write the year first, as in 2030-02-01."
        )
    if rivals and _regularity(best.moments) in rivals:
        note = "The dates could have the day or the month first. The day was taken first."
        return best._replace(notes=(note,))
    return best


def counted_hours(counts: list[int]) -> Calendar:
    """Hours that are numbered through, or afresh each day."""
    steps = [after - before for before, after in pairwise(counts)]
    is_daily = max(counts) - min(counts) == 23 and all(step in (1, -23) for step in steps)
    if is_daily or all(step == 1 for step in steps):
        names = [f"h{counts[0] + at}" for at in range(len(counts))]
        return Calendar(names, [1.0] * len(names), [])
    seen = set[int]()
    for at, count in enumerate(counts):
        if count in seen:
            raise RowError(at, f"h{count} comes twice.")
        seen.add(count)
    moments = [datetime(ANY_YEAR, 1, 1) + count * HOUR for count in counts]
    return spaced(
        Calendar([f"h{count}" for count in counts], [], [], None, "UTC"), moments
    )._replace(zone=None)


def _counted(days: list[datetime], counts: list[int], parts: int) -> list[timedelta]:
    """The time of day of numbered hours, halves or quarters. Markets count them from midnight,
    so the day on which the clocks change has an hour's worth fewer or more."""
    first, last = int(min(counts) > 0), max(counts)
    fitting = (own for own in (2, 4, 12) if last + 1 - first in (23 * own, 24 * own, 25 * own))
    if last > 25 * parts and not (parts := next(fitting, 0)):
        raise RowError(counts.index(last), f"{last} is no hour of a day.")
    by_day = defaultdict[datetime, set[int]](set)
    for day, count in zip(days, counts, strict=True):
        by_day[day].add(count - first)
    # British clocks change at one, and those of other markets at two.
    change = (1 if parts == 2 else 2) * HOUR
    moves = {}
    for day, own in by_day.items():
        is_sunday = day.weekday() == 6 and day.month in (3, 4, 9, 10, 11)
        if max(own) >= 24 * parts and is_sunday:
            moves[day] = change + HOUR, -HOUR
        elif is_sunday and own == set(range(23 * parts)):
            moves[day] = change, HOUR
    offsets = []
    for at, (day, count) in enumerate(zip(days, counts, strict=True)):
        since, move = moves.get(day, (0 * HOUR, 0 * HOUR))
        offset = (count - first) * HOUR / parts
        offsets.append(offset + move * (offset >= since))
        if offsets[-1] >= 24 * HOUR:
            raise RowError(at, f"only a Sunday when the clocks go back has a period {count}.")
    return offsets


def _clock_times(clocks: Sequence[Any]) -> list[timedelta]:
    known: dict[Any, timedelta] = {}
    for at, cell in enumerate(clocks):
        if isinstance(cell, timedelta):
            known[cell] = cell
        elif cell not in known:
            clock = cell.time() if isinstance(cell, datetime) else cell
            words = clock.isoformat() if isinstance(clock, time) else str(clock)
            moment = _moment(at, _CLOCK_RANGE.sub(r"\1", words).strip(), True, ANY_YEAR)
            known[cell] = moment.replace(tzinfo=None) - datetime(ANY_YEAR, 1, 1)
    return [known[cell] for cell in clocks]


def _days(days: Sequence[Any], day_first: bool, year: int) -> list[datetime]:
    known: dict[Any, datetime] = {}
    for at, cell in enumerate(days):
        if cell not in known:
            known[cell] = moment = _moment(at, cell, day_first, year)
            if not 1000 < moment.year < 9000:
                raise RowError(at, f"'{cell}' would be in the year {moment.year}.")
    return [known[cell] for cell in days]


def _by_one_clock(days: list[datetime], offsets: Sequence[timedelta]) -> Stamps:
    """Times that state their offsets from UTC are all given at the first one's."""
    moments, zone = [day + offset for day, offset in zip(days, offsets, strict=True)], None
    if all(moment.tzinfo for moment in moments):
        moments = [moment.astimezone(moments[0].tzinfo or UTC) for moment in moments]
        zone = moments[0].isoformat()[-6:] if moments[0].utcoffset() else "UTC"
    # Spreadsheets hold a time as a fraction of a day, which can fall just short of the minute.
    rounded = (moment.replace(tzinfo=None) + timedelta(seconds=30) for moment in moments)
    return Stamps([moment.replace(second=0, microsecond=0) for moment in rounded], zone)


def _moment(at: int, cell: Any, day_first: bool, year: int) -> datetime:
    if isinstance(cell, date):
        return cell if isinstance(cell, datetime) else datetime.combine(cell, time())
    if not (words := "" if cell is None else str(cell).strip()):
        raise RowError(at, "the date or time is missing.")
    if _SERIAL.fullmatch(words):
        return _EXCEL_ZERO + timedelta(days=float(words.replace(",", ".")))
    if _SECONDS.fullmatch(words):
        return datetime.fromtimestamp(int(words[:10]), UTC)
    plain, late = _LATE.subn(
        "00", _RANGE.sub("", re.sub(r"\s*(\([^()]*\)|Uhr$|DST$)", "", words[:80]))
    )
    # dateutil would take seconds for a year of quarter hours.
    with suppress(ValueError, OverflowError):
        if _ISO.match(plain):
            return datetime.fromisoformat(plain) + timedelta(days=late)
        if usual := _DAY_AND_TIME.fullmatch(plain):
            first, second, *rest = map(int, usual.groups("0"))
            day, month = (first, second) if day_first else (second, first)
            day, month = (month, day) if month > 12 else (day, month)
            return datetime(rest[0], month, day, rest[1], rest[2], rest[3]) + timedelta(days=late)
    if packed := re.fullmatch(r"(\d{8}):?(\d\d|\d{4}|)", plain):
        plain = f"{packed[1]}T{packed[2] or '00'}"
    plain = re.sub(r"(?<=\d\d )(\d\d?)\.(\d\d)$", r"\1:\2", plain)
    plain = re.sub(r"^(\d\d?)\.(\d\d?)\.(?=\s|$)", rf"\1.\2.{year}", plain)
    try:
        is_day_first = day_first and not re.match(r"\d{4}", plain)
        default, zones = datetime(year, 1, 1), lambda name, offset: offset
        moment: datetime = _PARSER.parse(plain, default, dayfirst=is_day_first, tzinfos=zones)
        moment.utcoffset()  # This refuses an offset of a day or more.
        return moment + timedelta(days=late)
    except (ValueError, OverflowError, ArithmeticError):
        raise RowError(at, f"'{words}' is no date or time that can be read.") from None


def _regularity(moments: Sequence[datetime]) -> tuple[int, timedelta]:
    even = len(moments) - 1 if is_monthly(moments) else usual_step(moments)[1]
    return even, min(moments) - max(moments)
