"""Which of the inputs that differ between two scenarios made the difference in welfare.

Each changed item is put into the base alone (one-at-a-time sensitivity). What these effects leave
of the whole difference comes from the changes acting together.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from core.errors import InputError
from core.games.run import MarketRun
from core.scenario import Scenario
from core.scenario.differences import differences
from core.scenario.fields import fields_of
from core.scenario.paths import TABLES, item_title

# With more changed items than this, each table's changes are tried together.
MOST_ITEMS = 8
TOGETHER = "Their joint effect"
HOURS = "The hourly series"
# These bear on what may be built, and not on the market as it is.
_IDLE = ("candidates", "budget", "discount_rate", "lifetime", "study", "auction", "assumed")


class Cause(NamedTuple):
    """An input that differs, and its effect on welfare per hour."""

    input: str
    effect: float


def causes(
    base: MarketRun,
    other: Scenario,
    whole: float,
    select: str,
    progress: Callable[[float], None] = lambda share: None,
) -> tuple[Cause, ...]:
    """The effects, the largest first, which add up to the `whole` difference in welfare."""
    changes, today = dict(_changes(base.scenario, other)), base.solve().selected(select)
    if len(changes) < 2 or today is None:
        return tuple(Cause(name, whole) for name in changes if today)
    found, untried = [], []
    for done, (name, fields) in enumerate(changes.items()):
        progress(done / len(changes))
        try:
            mixed = base.scenario.replaced(**fields)
            outcome = MarketRun(mixed, base.model.name, base.options, base).solve().selected(select)
        except InputError:  # Such as a new line without its new node.
            outcome = None
        if outcome is None:
            untried.append(name)
        else:
            found.append(Cause(name, outcome.welfare.total - today.welfare.total))
    found.sort(key=lambda cause: -abs(cause.effect))
    rest = whole - sum(cause.effect for cause in found)
    if untried or abs(rest) > 1e-3 * abs(whole) + 1e-9 * abs(today.welfare.total):
        name = f"{', '.join(untried)}, with the others" if untried else TOGETHER
        found.append(Cause(name, rest))
    return tuple(found)


def _changes(base: Scenario, other: Scenario) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each change in words, with the fields that put it alone into the base."""
    found = [x for x in differences([base, other]) if not (x.table or x.field).startswith(_IDLE)]
    specs = fields_of(Scenario)
    for key in dict.fromkeys(x.field.split()[0] for x in found if not x.table):
        if key in specs:
            yield specs[key].label, {specs[key].attribute: getattr(other, specs[key].attribute)}
    if any(x.table == "periods" for x in found):
        yield HOURS, {"periods": other.periods, "series": other.series}
    items = [*dict.fromkeys((x.table, x.id) for x in found if x.table not in ("", "periods"))]
    if len(items) > MOST_ITEMS:
        for table in (table for table in TABLES if any(table == own for own, _ in items)):
            count = sum(table == own for own, _ in items)
            yield f"{table.capitalize()} ({count:,} changed)", {table: getattr(other, table)}
        return
    for table, name in items:
        new = [own for own in getattr(other, table) if own.id == name]
        kept = [own for own in getattr(base, table) if own.id != name]
        yield item_title(table, name), {table: [*kept, *new]}
