"""What a gain rests on, besides its arithmetic. Each caveat is given only where it applies."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from core.clearing.network import NO_DETOUR
from core.errors import counted, listing
from core.games.measures.annotation import UNPREPARED, is_unprepared
from core.games.mixed.crowding import takers_sentence
from core.games.periods.sampled import SampledPeriods
from core.games.results import Outcome
from core.games.run import MarketRun
from core.phrases import figure, signed
from core.scenario import HOURS_PER_YEAR, Corridor, Scenario
from core.scenario.demand import ListedShocks
from core.scenario.fuels import UNKNOWN, WEATHER, fuel_of
from core.scenario.plant_costs import lacks_costs
from core.scenario.service import idle_plants

# Periods that add up to less than this share of a year are a sample of it.
MOST_OF_A_YEAR = 0.9
# From this share of all capacity on, plants that are off get a caveat, and from half of it, those
# that lack the hours of their weather.
MUCH_OF_A_FLEET = 0.1
DAY = 24
# The share of a gain from which lost load is said to carry it.
MOST_OF_A_GAIN = 0.5
# Lines times periods. Up to so many, an uprate is also valued with its reactance scaled.
QUICK_TO_RECLEAR = 5000
# A gain that changes by less than this share with the reactance does not depend on it.
SAME_GAIN = 0.01
# A gain is trusted if it is at least so many times its likely error.
TRUSTED = 3.0


@dataclass(frozen=True)
class Caveat:
    """A weakness of the inputs. Programs read its `kind`, and people its `text`.

    A `brief` is a few words for it that say more than those for its kind.
    """

    kind: str
    text: str
    brief: str = ""

    def to_dict(self) -> dict[str, str]:
        return {"kind": self.kind, "text": self.text}


class State(NamedTuple):
    """What caveats need to know of a market: welfare per hour, unserved MW, and bids at a bound."""

    welfare: float
    unserved: float
    at_bound: tuple[str, ...] = ()

    @classmethod
    def of(cls, outcome: Outcome | None) -> Self | None:
        return cls(outcome.welfare.total, outcome.unserved, outcome.at_bound) if outcome else None


def first_of_each_kind(*groups: Iterable[Caveat]) -> tuple[Caveat, ...]:
    """The first of each kind."""
    by_kind: dict[str, Caveat] = {}
    for caveat in (caveat for group in groups for caveat in group):
        by_kind.setdefault(caveat.kind, caveat)
    return tuple(by_kind.values())


def of_inputs(run: MarketRun) -> Iterator[Caveat]:
    """A sample that is short, and costs, owners, elasticity or contracts that were assumed."""
    scenario, model = run.scenario, run.model
    if lacks_costs(scenario):
        yield Caveat(
            "no-costs",
            "The plants have no costs, so any dispatch is as good as another, and a line is worth "
            "only the load that it saves. Import a table of costs, or assume them by fuel.",
        )
    elif scenario.assumed_costs:
        yield Caveat(
            "assumed-costs",
            f"Costs are assumed ({scenario.assumed_costs}). A line's gain comes from the gaps "
            "between them, so enter the real ones.",
        )
    if guessed := [own for own in scenario.candidates if own.cost.assumed]:
        source = f" ({guessed[0].cost.assumed})" * (len(guessed) == 1)
        yield Caveat(
            "assumed-build-cost",
            f"The build cost of {listing(own.id for own in guessed)} is assumed{source}. A real "
            "project can cost half as much, or several times more. Enter an estimate.",
        )
    hours = sum(period.hours for period in scenario.periods)
    if hours < MOST_OF_A_YEAR * HOURS_PER_YEAR and not scenario.shocks:
        sample = "One snapshot stands for all 8,760 hours of the year."
        brief = "one snapshot scaled up to a year"
        if scenario.periods:
            ends = " to ".join(dict.fromkeys(scenario.periods[at].id for at in (0, -1)))
            sample = f"The periods cover {figure(hours)} of the year's 8,760 hours ({ends})."
            brief = f"{figure(hours)} hours scaled up to a year"
        words = "The yearly gain can be many times too high or too low. Import a year of hours."
        yield Caveat("short-sample", f"{sample} {words}", brief)
    yield from _of_fleet(scenario)
    draws = scenario.shocks.count if isinstance(scenario.shocks, ListedShocks) else np.inf
    if draws < MOST_OF_A_YEAR * HOURS_PER_YEAR:
        words = "They may not stand for a whole year."
        yield Caveat("short-sample", f"The shocks are only {counted(int(draws), 'draw')}. {words}")
    if scenario.assumed_owners and not (model.maximises_welfare or model.has_one_owner):
        yield Caveat(
            "assumed-owners",
            f"The owners are assumed ({scenario.assumed_owners}). Other owners can change the gain "
            "severalfold, and even which line is best. Enter the real ones.",
        )
    if scenario.assumed_elasticity:
        yield Caveat(
            "assumed-elasticity",
            f"Demand's elasticity of {scenario.assumed_elasticity:g} is assumed, not measured. Try "
            "a lower and a higher one.",
        )
    if is_unprepared(scenario, model.name):
        yield Caveat("unprepared", UNPREPARED)
    is_sold = scenario.assumed_contracted == 0 or scenario.contracts
    if scenario.assumed_contracted is not None and is_sold and not model.maximises_welfare:
        yield Caveat(
            "assumed-contracts",
            f"Firms are assumed to have sold {scenario.assumed_contracted:.0%} of their "
            "competitive output forward. Mark-ups grow with the rest. Calibrate it on observed "
            "prices.",
        )
    if run.takers:
        yield Caveat("price-takers", takers_sentence(run.takers))


def _of_fleet(scenario: Scenario) -> Iterator[Caveat]:
    """Many plants that are switched off, and weather that never changes over a series."""
    off = [plant for plant in scenario.generators if not plant.in_service]
    has_hours = len(scenario.periods) >= DAY
    if not (off or has_hours):
        return
    fleet = sum(size for plant in scenario.generators if (size := plant.maximum) < np.inf)
    if (idle := sum(plant.maximum for plant in off)) > MUCH_OF_A_FLEET * fleet:
        fuels = listing(dict.fromkeys(x for plant in off if (x := fuel_of(plant)) != UNKNOWN))
        yield Caveat(
            "idle-plants",
            f"{idle_plants(scenario)[:-1]}{f' ({fuels})' * bool(fuels)}. They stay off in every "
            "hour, though a grid's file often shows only what ran at one moment. With them, "
            "another line may be the best.",
            f"{figure(idle)} MW of plants that never run",
        )
    if has_hours:
        paths = (*scenario.series, *(path for own in scenario.periods for path in own.set))
        varied = {path.removeprefix("generators.").rpartition(".steps.")[0] for path in paths}
        fixed = (x for x in scenario.generators if x.in_service and x.id not in varied)
        steady = [x for x in fixed if x.energy_limit is None and fuel_of(x) in (*WEATHER, "hydro")]
        if (size := sum(plant.maximum for plant in steady)) > MUCH_OF_A_FLEET / 2 * fleet:
            fuels = listing(dict.fromkeys(map(fuel_of, steady)))
            yield Caveat(
                "steady-weather",
                f"{figure(size)} MW of {fuels} has no hourly series, so it can run at full output "
                "in every hour. Import its hours.",
                f"{fuels} at full output all year",
            )


def of_change(scenario: Scenario, before: State | None, after: State | None) -> Iterator[Caveat]:
    """A gain that is mostly lost load, and bids that sit on a bound."""
    if before and after:
        relieved, gain = before.unserved - after.unserved, after.welfare - before.welfare
        worth = relieved * scenario.load_value
        if abs(relieved) > 1e-6 and worth * gain > 0 and abs(worth) >= MOST_OF_A_GAIN * abs(gain):
            yield Caveat("lost-load", _lost_load(scenario, relieved, min(worth / gain, 1.0)))
    yield from at_bound(name for state in (before, after) if state for name in state.at_bound)


class Errors(NamedTuple):
    """A gain's errors per hour: from mixed equilibria of that `regret`, and from sampled hours."""

    search: float
    regret: float
    sampling: float | None

    @classmethod
    def between(cls, before: Outcome, after: Outcome) -> Self:
        mixtures = [own.mixture for own in (before, after) if own.mixture]
        search = float(np.linalg.norm([own.error for own in mixtures]))
        is_paired = (
            before.sample and after.sample and len(before.sample.losses) == len(after.sample.losses)
        )
        sampling = after.sample.error(before.sample) if after.sample and is_paired else None
        return cls(search, max((own.regret for own in mixtures), default=0.0), sampling)


def of_errors(
    run: MarketRun, gain: float, errors: Errors, opening: str = "The"
) -> Iterator[Caveat]:
    """The sampling error of a gain before build cost, and whether the gain is lost in errors."""
    money = f"{run.scenario.currency}/h"
    stated = f"{opening} gain of {figure(gain, 3)} {money} before build cost"
    if isinstance(periods := run.periods, SampledPeriods) and errors.sampling is not None:
        played, total = len(periods.design.rows), len(run.scenario.periods)
        if played < total:
            yield Caveat(
                "sampled-hours",
                f"Market power is solved in {played:,} representative periods of {total:,}, and "
                f"competition in all. {stated} has a sampling error of "
                f"{figure(errors.sampling, 2)} (one standard error). The option 'sample' "
                "plays more periods.",
            )
    if (error := float(np.hypot(errors.search, errors.sampling or 0.0))) > abs(gain) / TRUSTED:
        cause = "the sample of hours is small"
        if errors.search > (errors.sampling or 0.0):
            cause = f"the mixed equilibria leave a regret of {errors.regret:.0e} of profit"
        yield Caveat(
            "small-gain",
            f"{stated} is too small to be trusted: it may be off by {figure(error, 2)}, since "
            f"{cause}.",
        )


def _lost_load(scenario: Scenario, relieved: float, share: float) -> str:
    value = f"{figure(scenario.load_value)} {scenario.currency}/MWh"
    part = "Nearly all" if share >= 0.95 else f"About {share:.0%}"
    what = "gain is load that is no longer shed" if relieved > 0 else "loss is load that is shed"
    words = f"{part} of the {what} ({figure(abs(relieved), 3)} MW), valued at"
    if scenario.value_of_lost_load:
        words += f" the value of lost load, {value}. It moves with that figure."
    else:
        words += f" the price cap, {value}. Enter a value of lost load."
    return f"{words} {idle_plants(scenario)}".strip()


def at_bound(bidders: Iterable[str]) -> Iterator[Caveat]:
    """A caveat if any bid sits on a bound of the model."""
    if names := list(dict.fromkeys(bidders)):
        yield Caveat(
            "at-bound",
            f"The bid of {listing(names)} sits on a bound, so the model's options set the result "
            "more than the market does. Try other bounds.",
        )


def no_equilibrium(run: MarketRun, missing: int, tried: int, noun: str) -> Iterator[Caveat]:
    """`missing` of the `tried` cases, each of which is a `noun`, gave no pure equilibrium."""
    if missing and run.is_mixed and not getattr(run.options, "bid_once", False):
        when = ", in at least one period" * (len(run.scenario.periods) > 1)
        yield Caveat(
            "no-pure-equilibrium",
            f"No pure equilibrium was found for {missing:,} of the {counted(tried, noun)} tried"
            f"{when}. There the figures are expected values, and assume that firms vary their bids "
            "at random.",
        )
    elif missing and run.scenario.shocks and run.is_rough:
        yield Caveat(
            "no-pure-equilibrium",
            "No formula covers this market, so the offers come from a search on sampled shocks. "
            "Where a firm could still gain over 1% of its profit, the point is left out.",
        )
    elif missing and not run.model.maximises_welfare:
        yield Caveat(
            "no-pure-equilibrium",
            f"No pure equilibrium was found for {missing:,} of the {counted(tried, noun)} tried. "
            "Those are left out, or stand at the nearest point, and may be better or worse.",
        )


def keeps_reactance(run: MarketRun, corridor: Corridor) -> bool:
    """Whether the corridor keeps a reactance that sets how it shares flow with other lines."""
    network, members = run.market.program.rows.network, set(corridor.ids)
    rows = np.array([row for row, name in enumerate(network.ids) if name in members], np.intp)
    if corridor.scales_reactance or not rows.size:
        return False
    elsewhere = np.delete(network.transfers(rows), rows, axis=0)
    return bool((np.abs(elsewhere) > NO_DETOUR).any())


def of_uprate(
    run: MarketRun,
    corridor: Corridor,
    capacity: float,
    before: float | None,
    after: float | None,
    select: str,
) -> Iterator[Caveat]:
    """A kept reactance, unless a parallel circuit of the same capacity is seen to gain the same.

    `before` and `after` are the welfare today, and at `capacity` with the reactance kept.
    """
    today, words = corridor.capacity or 0.0, ""
    if capacity <= today or not keeps_reactance(run, corridor):
        return
    if run.is_quick and run.size <= QUICK_TO_RECLEAR and today:
        outcome = run.sketch(replace(corridor, scales_reactance=True), capacity).selected(select)
        if outcome and before is not None and after is not None:
            own, other = after - before, outcome.welfare.total - before
            if abs(other - own) <= SAME_GAIN * abs(own) + 1e-10 * (1 + abs(before)):
                return
            words = (
                f"As a parallel circuit, {figure(capacity - today)} MW more would change welfare "
                f"by {signed(round(other, 3), 3)} {run.scenario.currency}/h before build cost, "
                f"not {signed(round(own, 3), 3)}."
            )
    yield from reactance_kept([corridor.id], words)


def reactance_kept(lines: Sequence[str], otherwise: str = "") -> Iterator[Caveat]:
    """`otherwise` is a sentence on the gain with the reactance scaled, if that is known."""
    if lines:
        otherwise = otherwise or "A parallel circuit would shift flows, and can gain more, or lose."
        yield Caveat(
            "reactance-kept",
            f"The reactance of {listing(lines)}, on a loop, is kept, as with new conductors. "
            f"{otherwise} For that, set the uprate's reactance to 'scale'.",
        )
