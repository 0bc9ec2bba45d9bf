"""The screens for pivotal firms, and the calibration on observed prices."""

from collections.abc import Iterator

import numpy as np

from core.arrays import Floats
from core.errors import listing
from core.phrases import figure
from core.planning.calibration import Calibration
from core.planning.line.pivotal import COMFORTABLE, HIGHEST, RARELY, Screen, Screens
from core.presentation.charts import PALETTE, Chart, Colour, Line, Mark, Rule, Spot, extent
from core.presentation.sections import Section, TextTable

MEANING = (
    "A firm's residual supply index (RSI) is the multiple of the load behind the line that all the "
    "others could serve, with no outages. Below 1 the firm is pivotal, and regulators look for 1.1 "
    "or more."
)
# So many firms are drawn, those of the lowest index first, and so many capacities are listed.
MOST_FIRMS, LISTED = len(PALETTE) - 1, 6


def screen_sentence(screen: Screen, hours: float, has_periods: bool) -> str:
    """Who is pivotal behind a corridor, and what capacity would end that."""
    ranked = sorted(
        screen.pivotal_hours.items(), key=lambda item: (-item[1], screen.index[item[0]])
    )
    if not (pivotal := [(firm, own) for firm, own in ranked if own]):
        when = " in any hour" * has_periods
        return f"No firm is pivotal behind {screen.line}{when}, at {figure(screen.capacity)} MW."
    names = (
        f"{firm} in {figure(own)} of {figure(hours)} hours" if has_periods else firm
        for firm, own in pivotal
    )
    words = f"Pivotal behind {screen.line}, at {figure(screen.capacity)} MW: {listing(names)}."
    if screen.enough > screen.capacity:
        when = f" in more than {RARELY:.0%} of the hours" * has_periods
        words += f" From {figure(screen.enough, 3)} MW, none would be{when}."
    return words


def _index(value: float) -> str:
    return f"over {HIGHEST:g}" if value >= HIGHEST else f"{value:.2f}"


def screen_table(screen: Screen, has_periods: bool) -> TextTable:
    """Each firm's index today and at other capacities, the lowest first."""
    places = np.linspace(0, len(screen.capacities) - 1, LISTED).round().astype(int)
    places = places[screen.capacities[places] != screen.capacity]
    rows = [
        [
            screen.index.ids[at],
            *(
                figure(own.array[at])
                for own in (screen.pivotal_hours, screen.tight_hours)
                if has_periods
            ),
            *map(_index, (screen.index.array[at], *screen.curve[places, at])),
        ]
        for at in np.argsort(screen.index.array, kind="stable")
    ]
    hours = ["Hours pivotal", f"Hours below {COMFORTABLE}"] * has_periods
    others = (f"At {figure(own)} MW" for own in screen.capacities[places])
    return TextTable(["Firm", *hours, "RSI today", *others], rows)


def screen_sections(found: Screens, has_periods: bool) -> Iterator[Section]:
    """A table for each corridor behind which some firm is pivotal, or close to it."""
    words = f" Figures are listed where some firm's index falls below {COMFORTABLE}."
    yield Section("Pivotal firms", screen_meaning(has_periods) + words * (len(found.screens) > 1))
    for screen in found.screens:
        is_told = screen.tight_hours.array.any() or len(found.screens) == 1
        table = screen_table(screen, has_periods) if is_told else None
        yield Section("", screen_sentence(screen, found.hours, has_periods), table, True)
    yield from (
        Section(words=f"{line} is left out, since {why}.") for line, why in found.left_out.items()
    )


def screen_meaning(has_periods: bool) -> str:
    """What the index is."""
    return MEANING + f" It is given for the tightest {RARELY:.0%} of the hours." * has_periods


def screen_chart(screen: Screen) -> Chart:
    """The residual supply index of each firm against the corridor's capacity."""
    shown = np.argsort(screen.index.array, kind="stable")[:MOST_FIRMS]
    lines = [
        Line(screen.index.ids[at], screen.capacities, screen.curve[:, at], n + 1)
        for n, at in enumerate(shown)
    ]
    low, high = extent(0.9, 1.2, screen.curve[:, shown])
    chart = Chart(
        f"Capacity of {screen.line} (MW)",
        "Residual supply index",
        extent(screen.capacities),
        (low - 0.05 * (high - low), high + 0.05 * (high - low)),
        [
            Rule(1.0, "ink", "solid", False),
            Rule(COMFORTABLE, "faint", "dotted", False),
            Rule(screen.capacity),
            *lines,
        ],
    )
    chart.title = f"Who is pivotal behind {screen.line}"
    chart.note = "Below the solid line a firm is pivotal. Dotted: 1.1. Dashed: today."
    return chart


def calibration_sections(found: Calibration) -> Iterator[Section]:
    """The fitted value, and the best fits at other elasticities."""
    unit = f"{found.scenario.currency}/MWh"
    fits = [("Best fit", found.contracted, found.elasticity, found.error)]
    fits += [("At another elasticity", *own) for own in found.rivals]
    rows = [
        [
            name,
            "as stated" if share is None else f"{share:.1%}",
            figure(elasticity, 3),
            figure(error, 3),
        ]
        for name, share, elasticity, error in fits
    ]
    rows.append(["Perfect competition", "", "", figure(found.competitive_error, 3)])
    table = TextTable(["", "Sold forward", "Elasticity", f"Error ({unit})"], rows)
    yield Section("Calibration", found.summary, table)


def calibration_charts(found: Calibration) -> tuple[Chart, Chart]:
    """The prices from highest to lowest, and the error against the value that is fitted."""
    unit, shares = f"{found.scenario.currency}/MWh", np.linspace(0, 100, len(found.observed))
    every: dict[str, tuple[Floats, Colour]] = {
        "Observed": (found.observed, "ink"),
        "Fitted": (found.simulated, 1),
        "Perfect competition": (found.competitive, 0),
    }
    lines = [
        Line(
            name,
            shares,
            np.sort(prices)[::-1],
            colour,
            "solid" if colour else "dashed",
            "circle" * (len(shares) < 3),
        )
        for name, (prices, colour) in every.items()
    ]
    prices = Chart(
        "Share of the observations (%)",
        f"Price ({unit})",
        (0, 100),
        extent(0.0, *(x.y for x in lines)),
        [*lines],
        "Prices, from highest to lowest",
    )
    is_share = found.fitted == "contracted"
    scale, best = (100, found.contracted or 0.0) if is_share else (1, found.elasticity)
    values, errors = np.transpose(found.profile)
    marks: list[Mark] = [
        Rule(scale * found.low),
        Rule(scale * found.high),
        Line("Error", scale * values, errors, 1, key=""),
    ]
    fit = Chart(
        "Sold forward (%)" if is_share else "Elasticity",
        f"Error ({unit})",
        extent(scale * values),
        extent(0.0, 1.1 * errors),
        [*marks, Spot("Best", scale * best, found.error, 1, "star")],
        "The fit",
    )
    fit.note = "Between the dashed lines the fit is about as good."
    return prices, fit
