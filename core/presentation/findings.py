"""A published table beside ours."""

from collections.abc import Iterator

from core.planning.appraisal.findings import Reproduction
from core.presentation.sections import Section, TextTable

_HEADINGS = ["Case", "Source", "Profit", "Output", "Surplus", "Price", "Rent", "Loss"]
KEY = (
    "Figures are changes against truthful bids, in per cent: of producers' profit, output, "
    "consumers' surplus and price, and congestion rent. Loss is the dead-weight loss."
)


def finding_sections(found: Reproduction) -> Iterator[Section]:
    """What the table shows, and then for each market the printed rows above ours."""
    table = found.table
    yield Section(table.title, f"{table.finding} {KEY}")
    for market in table.markets:
        rows = []
        for case, (verdict, ours) in zip(table.cases, found.results, strict=True):
            if case.market == market.name:
                pair = {"Paper" + ", misprinted" * case.is_misprinted: case.published}
                pair[f"Ours, {verdict.value}"] = ours
                known = [(source, own) for source, own in pair.items() if own]
                for at, (source, figures) in enumerate(known):
                    cells = ("" if x is None else f"{round(x, 2) + 0.0:,.2f}" for x in figures)
                    rows.append([(case.case[0].upper() + case.case[1:]) * (not at), source, *cells])
        name = market.name[0].upper() + market.name[1:]
        yield Section(name, "", TextTable(_HEADINGS, rows, 2))
