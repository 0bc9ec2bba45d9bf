"""Money as a board reads it: for a year, and to three significant figures."""

from dataclasses import replace

import numpy as np

from core.phrases import large_sum
from core.presentation.charts import Band, Chart, Line, Mark, Rule, Spot
from core.scenario import HOURS_PER_YEAR

_UNITS = ((1e9, "bn"), (1e6, "M"), (1e3, "k"), (0.0, ""))


def rounded_sum(amount: float, currency: str, sign: bool = False) -> str:
    """To three significant figures, such as "8.23 M€". Less than one unit is nothing."""
    own = float(f"{round(amount):.3g}")
    return "+" * (sign and own > 0) + large_sum(own, currency)


def yearly_sum(per_hour: float, currency: str, sign: bool = False) -> str:
    """What so much an hour comes to in a year, as `rounded_sum` writes it."""
    return rounded_sum(per_hour * HOURS_PER_YEAR, currency, sign)


def exact_sum(amount: float, currency: str) -> str:
    """To the whole unit, for a tooltip."""
    return f"{round(amount):,} {currency}"


def per_year(chart: Chart, currency: str, name: str = "Welfare gain") -> Chart:
    """A chart of money per hour, redrawn for a year in a unit that keeps the numbers short."""
    reach = max(map(abs, chart.y_range)) * HOURS_PER_YEAR
    size, prefix = next(unit for unit in _UNITS if reach >= 2 * unit[0])
    factor = HOURS_PER_YEAR / (size or 1.0)

    def scaled(mark: Mark) -> Mark:
        match mark:
            case Line():
                return mark._replace(y=np.multiply(mark.y, factor))
            case Band():
                return mark._replace(ends=mark.ends * factor)
            case Spot():
                return mark._replace(y=mark.y * factor)
            case Rule(is_vertical=False):
                return mark._replace(at=mark.at * factor)
        return mark

    return replace(
        chart,
        y_label=f"{name} ({prefix}{currency} a year)",
        y_range=(chart.y_range[0] * factor, chart.y_range[1] * factor),
        marks=[*map(scaled, chart.marks)],
    )
