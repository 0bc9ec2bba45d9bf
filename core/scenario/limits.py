"""How large a scenario may be. Each limit is far above what planners bring."""

from collections.abc import Mapping, Sized

from core.errors import InputError

MOST_ITEMS = {
    "nodes": 100_000,
    "lines": 200_000,
    "interfaces": 10_000,
    "firms": 100_000,
    "generators": 100_000,
    "storage": 10_000,
    "demands": 100_000,
    "contracts": 100_000,
    "rights": 100_000,
    "periods": 50_000,
    "candidates": 10_000,
}
# Each period holds some figures for each node, line, generator and demand.
MOST_FIGURES = 100_000_000
# Stores times periods. The time to clear them grows nearly with the square of this.
MOST_STORE_PERIODS = 400_000


def check_count(table: str, count: int) -> None:
    """Raise an `InputError` if a table has more items than fit."""
    if count > MOST_ITEMS[table]:
        raise InputError(f"{table}: there are {count:,}, but at most {MOST_ITEMS[table]:,} fit.")


def check_size(data: Mapping[str, object]) -> None:
    """Before any item is read, so that a refusal is quick."""
    counts = {t: len(own) if isinstance(own := data.get(t), Sized) else 0 for t in MOST_ITEMS}
    for table, count in counts.items():
        check_count(table, count)
    items = sum(counts[table] for table in ("nodes", "lines", "generators", "demands"))
    if items * counts["periods"] > MOST_FIGURES:
        raise InputError(
            f"periods: with {items:,} nodes, lines, generators and demands there can be at most "
            f"{MOST_FIGURES // items:,}, not {counts['periods']:,}."
        )
