"""The periods that dated rows make: their names, their lengths, and where they lie in time."""

import re
from collections import Counter
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import pairwise
from typing import NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np

from core.arrays import Indices
from core.errors import InputError, counted
from core.scenario import Scenario
from storage.formats.hourly.spacing import HOUR, is_monthly, lengths

# A date with no year is in this one, which has a 29 February, or else in the next.
ANY_YEAR = 2000
AGAIN = " again"
_EPOCH, _MINUTE = datetime(1970, 1, 1), timedelta(minutes=1)


class RowError(InputError):
    """A fault in one row of dates, which is at `at`."""

    def __init__(self, at: int, cause: str) -> None:
        super().__init__(cause)
        self.at = at


class Calendar(NamedTuple):
    """A name for each row, the hours that each stands for, and what is worth a remark.

    Dated rows have `moments`: their starts by the clock of `zone`, which may be unknown. The hour
    that comes twice has a `fold` of 1 the second time.
    """

    names: list[str]
    hours: list[float]
    notes: list[str]
    moments: list[datetime] | None = None
    zone: str | None = None

    @classmethod
    def of_periods(cls, scenario: Scenario) -> Self:
        names = [period.id for period in scenario.periods]
        try:
            moments = [
                datetime.strptime(x.removesuffix(AGAIN), "%Y-%m-%d %H:%M").replace(fold=AGAIN in x)
                for x in names
            ]
        except ValueError:
            moments = []
        hours = [period.hours for period in scenario.periods]
        return cls(names, hours, [], moments or None, scenario.time_zone if moments else None)

    def minutes(self, zone: str | None = None) -> tuple[Indices, Indices]:
        """Each row's start and end since 1970, in UTC. `zone` serves if its own is unknown."""
        clock = zone_named(self.zone or zone or "UTC")
        starts = np.array(
            [
                (x - _EPOCH - (clock.utcoffset(x) or 0 * HOUR)) // _MINUTE
                for x in self.moments or ()
            ],
            np.intp,
        )
        return starts, starts + np.round(60 * np.array(self.hours)).astype(np.intp)

    def order(self) -> list[int]:
        """The rows from the earliest to the latest."""
        if not (moments := self.moments):
            return list(range(len(self.names)))
        keys = [(x.replace(minute=0), x.fold, x.minute) for x in moments]
        return sorted(range(len(keys)), key=keys.__getitem__)

    @property
    def span(self) -> str:
        zone = f" ({self.zone})" * bool(self.zone)
        return f"from {self.names[0]} to {self.names[-1]}{zone}"


def zone_named(name: str) -> tzinfo:
    """The clock of "UTC", of an offset such as "+01:00", or of a place such as "Europe/Berlin"."""
    try:
        if offset := re.fullmatch(r"(?:UTC)?([-+])(\d\d?)(?::?(\d\d))?", name):
            length = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            return timezone(length if offset[1] == "+" else -length)
        return UTC if name.upper() in ("UTC", "GMT", "Z") else ZoneInfo(name)
    except (ValueError, KeyError, OSError):
        raise InputError(
            f"time_zone: there is no zone '{name}'. Write UTC, +01:00 or Europe/Berlin."
        ) from None


def is_clock_change(moment: datetime) -> bool:
    """Whether it is a Sunday night in a month in which some country's clocks change."""
    is_night = moment.weekday() == 6 and (moment.hour <= 3 or moment.hour == 23)
    return is_night and moment.month in (3, 4, 9, 10, 11)


def is_skipped(moment: datetime, zone: str | None) -> bool:
    """Whether the clocks jump over it. With no zone, whether they do so in Europe or America."""
    if zone is None:
        is_sunday = moment.month == 3 and moment.weekday() == 6
        return is_sunday and moment.hour in (
            (1, 2, 3) if moment.day > 24 else (2,) * (7 < moment.day < 15)
        )
    clock = zone_named(zone)
    before, after = (clock.utcoffset(moment.replace(fold=fold)) or 0 * HOUR for fold in (0, 1))
    return after > before


def repeated(moments: list[datetime]) -> int | None:
    """The first row whose time has come before, other than when the clocks go back."""
    seen = Counter[datetime]()
    for at, moment in enumerate(moments):
        seen[moment] += 1
        if seen[moment] > 1 + is_clock_change(moment):
            return at
    return None


def dated(moments: list[datetime], zone: str | None, notes: list[str]) -> Calendar:
    """Each row stands for the time until the next."""
    shape = "%m-%d %H:%M" if moments[0].year - ANY_YEAR in (0, 1) else "%Y-%m-%d %H:%M"
    names, seen = [moment.strftime(shape) for moment in moments], set[datetime]()
    if (at := repeated(moments)) is not None:
        raise RowError(at, f"{names[at]} comes twice.")
    moments, notes = list(moments), list(notes)
    for at, moment in enumerate(moments):
        if moment in seen:
            if not moment.minute:
                notes.append(f"{names[at]} comes twice, as when the clocks go back. Both count.")
            names[at] += AGAIN
        moments[at] = moment.replace(fold=moment in seen)
        seen.add(moment)
    return spaced(Calendar(names, [], notes, moments, zone), moments)


def spaced(days: Calendar, moments: list[datetime]) -> Calendar:
    """The calendar with the hours that follow from these starts, and with notes on them."""
    length, notes = lengths(moments), list(days.notes)
    order = sorted(range(len(moments)), key=moments.__getitem__)
    spans = {
        a: missing(moments[a], moments[b], length[moments[a]], days.zone)
        for a, b in pairwise(order)
    }
    gaps = [at for at, span in spans.items() if span]
    if gaps and not is_monthly(moments):
        notes.append(
            f"The rows are not evenly spaced in {counted(len(gaps), 'place')}, first after "
            f"{days.names[gaps[0]]}. {sum(spans[at] / HOUR for at in gaps):g} hours are missing, "
            "and nothing was filled in."
        )
    hours = [length[moment] / HOUR for moment in moments]
    if min(hours) < max(hours):
        notes.append(f"The rows stand for from {min(hours):g} to {max(hours):g} hours each.")
    elif hours[0] != 1:
        notes.append(f"Each row stands for {hours[0]:g} hours.")
    return days._replace(hours=hours, notes=notes)


def missing(before: datetime, after: datetime, step: timedelta, zone: str | None) -> timedelta:
    """The time between two rows that neither covers, less an hour that the clocks skip."""
    gap = max(after - before - step, 0 * HOUR)
    return gap - HOUR if gap == HOUR and is_skipped(before + step, zone) else gap
