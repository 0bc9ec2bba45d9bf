"""A sensitivity study's tables, and its tornado chart."""

from collections.abc import Iterator
from string import ascii_uppercase
from typing import Any

import numpy as np

from core.phrases import figure
from core.planning.expansion.candidates import build_words
from core.planning.sensitivity.cases import input_label, level_words
from core.planning.sensitivity.results import StudyResults
from core.presentation.charts import Bars, Chart, Rule, Spot, extent
from core.presentation.plans import caveat_sections
from core.presentation.sections import Section, TextTable


def study_sections(found: StudyResults) -> Iterator[Section]:
    """What the study rests on, the plans, their regrets, and each case's result."""
    yield from caveat_sections(found.caveats)
    money, names = f"{found.scenario.currency}/h", list(map(input_label, found.levels))
    labels = [[level_words(*pair) for pair in case.items()] for case in found.cases]
    letters = ascii_uppercase[: len(found.plans)]
    if found.plans:
        names_of_plans = (x + " (safest)" * (at == found.safest) for at, x in enumerate(letters))
        rows = [
            [name, build_words(found.scenario, plan), _amount(worst, "not ranked")]
            for name, plan, worst in zip(names_of_plans, found.plans, found.worst, strict=True)
        ]
        words = "Building nothing, and the most different of the cases' best plans."
        yield Section(
            "Plans", words, TextTable(["Plan", "Builds", f"Worst regret ({money})"], rows, 2)
        )
        rows = [
            [*label, *(_amount(regret, "–") for regret in regrets)]
            for label, regrets in zip(labels, found.regrets, strict=True)
        ]
        yield Section(
            f"Regret ({money})",
            "How much welfare each plan loses against the best for the case. A dash: the case "
            "failed, or has no equilibrium with that plan.",
            TextTable([*names, *letters], rows, len(names)),
        )
    rows = []
    for label, result in zip(labels, found.results, strict=True):
        verdict, amount = result.get("verdict", "failed"), _amount(result.get(found.measure), "")
        rows.append([*label, verdict, _outcome(found, result), amount])
    third = "Best plan" if found.scenario.candidates else "Remark"
    grid = TextTable([*names, "Verdict", third, found.meaning], rows, len(names) + 2)
    is_search = any(result.get("method") == "search" for result in found.results)
    yield Section("Cases", "Some best plans come from a search." * is_search, grid)


def swing_section(found: StudyResults) -> Section:
    """The tornado chart as a table."""
    rows = [[x.input, x.at_low, x.at_high, figure(x.low), figure(x.high)] for x in found.tornado]
    headings = ["Input", "Lowest at", "Highest at", "Lowest", "Highest"]
    return Section("One input at a time", f"{found.meaning}.", TextTable(headings, rows, 3))


def _outcome(found: StudyResults, result: dict[str, Any]) -> str:
    if "build" in result and result["welfare"] is not None:
        return build_words(found.scenario, result["build"])
    return result.get("error", "")


def tornado_chart(found: StudyResults) -> Chart:
    """How far the result moves with each input, one at a time, with the widest at the top."""
    swings = found.tornado[::-1]
    low, high = extent([], *((swing.low, swing.high) for swing in swings))
    room = (high - low) * 0.06 or 1.0
    chart = Chart(found.meaning, "", (low - room, high + room), (-0.6, len(swings) - 0.3))
    chart.title = f"{found.scenario.name}: one input at a time"
    chart.y_names = [swing.input for swing in swings]
    for at, (name, least, most, at_low, at_high) in enumerate(swings):
        box = np.array([[least, most, at - 0.25, at + 0.25]])
        chart.marks.append(Bars(name, box, [least, most], [at, at], key=""))
        words = f"{at_low}: {figure(least)}  to  {at_high}: {figure(most)}"
        chart.marks.append(Spot(words, (low + high) / 2, at + 0.2))
    if found.centre is not None:
        chart.marks += [Rule(found.centre, "ink"), Spot("Base case", found.centre, -0.65)]
    return chart


def _amount(value: float | None, otherwise: str) -> str:
    return otherwise if value is None or value != value else figure(round(value, 2))
