"""Puts rows of figures on other rows: with gaps filled, averaged to hours, or on a scenario's."""

from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

import numpy as np

from core.arrays import Flags, Floats, Indices
from storage.formats.hourly.calendars import Calendar, dated, missing
from storage.formats.hourly.spacing import HOUR


class Hours(NamedTuple):
    """`values` has a row for each period and a column for each series, with NaN for a gap.

    `rows` are the periods' places in the table that they came from.
    """

    days: Calendar
    values: Floats
    rows: list[int]

    def only(self, kept: list[int]) -> "Hours":
        days = self.days
        moments = days.moments and [days.moments[at] for at in kept]
        names, hours = [days.names[at] for at in kept], [days.hours[at] for at in kept]
        own = days._replace(names=names, hours=hours, moments=moments)
        return Hours(own, self.values[kept], [self.rows[at] for at in kept])


class Gap(NamedTuple):
    """A run of periods that lack a figure in one column."""

    column: int
    start: int
    stop: int
    hours: float


def sparse_rows(is_empty: Flags) -> list[int] | None:
    """Every second, third or fourth row, if only those have figures."""
    filled = np.flatnonzero(~is_empty)
    for step in (4, 3, 2):
        is_on_step = len(filled) > 2 and not ((filled - filled[0]) % step).any()
        if is_on_step and len(filled) >= 0.9 * len(
            own := range(filled[0] % step, len(is_empty), step)
        ):
            return list(own)
    return None


def gaps_in(hours: Hours) -> list[Gap]:
    """In the order of the columns."""
    elapsed = np.append(0.0, np.cumsum(hours.days.hours))
    edges = np.diff(np.isnan(hours.values).astype(int), axis=0, prepend=0, append=0).T
    runs = zip(*np.nonzero(edges > 0), np.nonzero(edges < 0)[1], strict=True)
    return [Gap(int(x), int(a), int(b), float(elapsed[b] - elapsed[a])) for x, a, b in runs]


def with_missing_rows(hours: Hours, most: float) -> Hours:
    """With an empty row for each one that is missing, where that is for up to `most` hours."""
    days = hours.days
    if not days.moments:
        return hours
    moments, sources = list[datetime](), list[int]()
    for at, moment in enumerate(days.moments):
        step = timedelta(hours=days.hours[at - 1])
        gap = missing(days.moments[at - 1], moment, step, days.zone) if at else 0 * HOUR
        count = gap // step if gap <= most * HOUR else 0
        moments += [*(moment - (count - n) * step for n in range(count)), moment]
        sources += [*[-1] * count, at]
    if len(moments) == len(days.moments):
        return hours
    values = np.vstack([hours.values, np.full(hours.values.shape[1], np.nan)])[sources]
    rows = np.array(hours.rows)[np.maximum.accumulate(sources)].tolist()
    kept = [note for note in days.notes if note.startswith(("The dates", "Skipped"))]
    return Hours(dated(moments, days.zone, kept), values, rows)


def interpolated(hours: Hours) -> Hours:
    """Gaps are bridged by a straight line. One at either end takes the nearest figure."""
    middles = np.cumsum(hours.days.hours) - np.array(hours.days.hours) / 2
    known = ((x, ~np.isnan(x)) for x in hours.values.T)
    columns = [np.where(own, x, np.interp(middles, middles[own], x[own])) for x, own in known]
    return hours._replace(values=np.column_stack(columns))


def by_the_hour(hours: Hours) -> Hours:
    """The mean of each clock hour, for rows that are shorter."""
    days = hours.days
    if not days.moments or min(days.hours) >= 1:
        return hours
    keys = [(moment.replace(minute=0), moment.fold) for moment in days.moments]
    firsts = [next(rows) for _, rows in groupby(range(len(keys)), keys.__getitem__)]
    lengths = np.add.reduceat(days.hours, firsts)
    values = (
        np.add.reduceat(hours.values * np.array(days.hours)[:, None], firsts) / lengths[:, None]
    )
    notes = [note for note in days.notes if "stand" not in note]
    notes.append(f"The {len(keys):,} rows were averaged to {len(firsts):,} hours.")
    own = dated([keys[at][0] for at in firsts], days.zone, [])
    own = own._replace(hours=lengths.round(9).tolist(), notes=notes)
    return Hours(own, values, [hours.rows[at] for at in firsts])


def averaged_over(
    values: Floats, own: tuple[Indices, Indices], wanted: tuple[Indices, Indices]
) -> Floats:
    """The mean over each wanted span of the rows that overlap it, or NaN if none does.

    Spans are starts and ends. The sums run over the pieces between all their edges.
    """
    edges = np.unique(np.concatenate([*own, *wanted]))
    starts, ends, firsts, lasts = (np.searchsorted(edges, x) for x in (*own, *wanted))
    # The last column counts the rows that cover each piece.
    figures = np.column_stack([values, np.ones(len(values))])
    changes = np.zeros((len(edges), figures.shape[1]))
    np.add.at(changes, starts, figures)
    np.subtract.at(changes, ends, figures)
    pieces = changes.cumsum(axis=0)[:-1] * np.diff(edges)[:, None]
    sums = np.array([pieces[a:b].sum(axis=0) for a, b in zip(firsts, lasts, strict=True)])
    means = sums[:, :-1] / np.where(sums[:, -1:] > 0.5, sums[:, -1:], np.nan)
    # Running sums leave traces, which must not take a share of 0 below it.
    return means.round(9).clip(values.min(axis=0), values.max(axis=0))
