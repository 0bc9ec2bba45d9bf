"""Which lines, interfaces and corridors are congested, and what lifting each would gain."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from core.clearing.capacity import WORTHLESS
from core.clearing.ratings import CONGESTED
from core.errors import listing
from core.games.models.cournot import Cournot
from core.games.models.cournot_arbitrage import CournotArbitrage
from core.games.models.table import MODELS
from core.games.results import Outcome
from core.games.run import MarketRun
from core.planning import caveats
from core.planning.caveats import Caveat
from core.planning.line.curve import STEP, can_value_lines, check_selection
from core.scenario import Corridor, Line, Scenario, Uprate

# So many full lines are looked into: under perfect competition, and under market power.
MOST_RANKED, MOST_SEARCHED = 30, 12
# A corridor takes in the lines that block it at most so many times.
MOST_ROUNDS = 12
# A line that gains less than this share of what it gains with its parallel twins is held by them.
HELD_BACK = 0.1
# Over more periods than the first figure, only the second number are.
FEW_PERIODS, FEW_SEARCHED = 4, 6
# Where nothing is congested, so many of the fullest lines are listed.
NEAREST = 8
# The caveats that can explain why no line is congested.
HIDE_CONGESTION = ("no-costs", "assumed-costs", "idle-plants", "steady-weather")
# A first look at a slow market takes in so many lines.
FIRST_LOOK = 3


@dataclass(frozen=True)
class Loading:
    """The highest flow as a share of its limit, and the lost line with which it occurs, if any."""

    line: str
    loading: float
    outage: str | None


def loadings(run: MarketRun, outcome: Outcome) -> list[Loading]:
    """Of all that have a limit, the fullest first. Too many periods to list leave out outages."""
    markets, flows = run.markets(), [then.flows.array for _, then in outcome.periods]
    first = markets[0]
    highest, lost = np.zeros(len(first.ratings.ids)), dict[int, str | None]()
    for market, own in zip(markets, flows or [outcome.flows.array], strict=True):
        network, limit, links = market.program.rows.network, market.program.limit, market.links
        if outcome.hours and not outcome.periods:
            carried, room = outcome.flow_peaks().array, market.capacities
            shares, worst = np.zeros(len(room)), np.full(len(room), -1)
            rows = np.arange(len(room))
        else:
            shares, worst = market.ratings.loadings(market.watched_flows(own), limit)
            rows, carried = links.lines, np.abs(own[links.lines])
            room = market.program.upper[np.where(own[rows] < 0, links.reverse, links.forward)]
        shares[rows] = np.divide(carried, room, out=np.zeros(len(rows)), where=room > 0)
        for row in np.flatnonzero(shares > highest).tolist():
            outage = network.lost[worst[row]] if worst[row] >= 0 else -1
            highest[row], lost[row] = shares[row], network.ids[outage] if outage >= 0 else None
    limits = run.scenario.limits().values()
    usable = [row for row, x in enumerate(limits) if x.capacity is not None and x.in_service]
    usable.sort(key=lambda row: -round(float(highest[row]), 9))
    return [Loading(first.ratings.ids[row], float(highest[row]), lost.get(row)) for row in usable]


Ids = frozenset[str]


@dataclass(frozen=True)
class Bottleneck:
    """A full line, interface or corridor: the value of its next MW, and its gain with no limit.

    Under market power that can be a loss, or None if there would be no equilibrium. `outage` is
    the lost line that makes it bind.
    """

    line: str
    shadow_price: float
    most_gain: float | None
    outage: str | None = None


def bottlenecks(run: MarketRun, select: str = "best") -> Iterator[Bottleneck]:
    """The limits with the highest shadow prices, each with the most that uprating it can gain.

    The shadow price alone misleads: another line may fill up after the first MW. A line that
    gains nothing alone is listed in the smallest corridor that does, or else with no gain.
    """
    today = run.solve().selected(select) if can_value_lines(run.scenario) else None
    if today is None:
        return
    relief, stuck, corridors = _Relief(run, today, select), [], list[Ids]()
    for line in _worth_lifting(run, today):
        alone, is_full = frozenset([line]), today.shadow_prices[line] > CONGESTED
        if relief.matters(alone) or (is_full and relief.gain(alone) is None):
            yield relief.bottleneck(alone)
            if (twins := relief.with_twins(line)) and twins not in corridors:
                corridors.append(twins)
                yield relief.bottleneck(twins)
        elif is_full:
            stuck.append(line)
    for line in stuck:
        if not any(line in corridor for corridor in corridors):
            found = relief.corridor_of(line)
            if len(found) > 1 and found not in corridors:
                corridors.append(found)
                yield relief.bottleneck(found)
    for line in stuck:
        if not any(line in corridor for corridor in corridors):
            yield relief.bottleneck(frozenset([line]))


def _worth_lifting(run: MarketRun, today: Outcome) -> list[str]:
    """The full lines. Under market power the fullest too: one with room can still be a threat."""
    shadow = today.shadow_prices
    if run.model.maximises_welfare:
        rows = np.argsort(-shadow.array, kind="stable")[:MOST_RANKED]
        return [shadow.ids[row] for row in rows if shadow.array[row] > CONGESTED]
    fullest = [own.line for own in loadings(run, today)]
    most = FEW_SEARCHED if len(run.scenario.periods) > FEW_PERIODS else MOST_SEARCHED
    return sorted(fullest, key=lambda line: -round(shadow[line], 6))[:most]


class _Relief:
    """What the market gains when some limits are lifted. Each set is solved only once."""

    def __init__(self, run: MarketRun, today: Outcome, select: str) -> None:
        self._run, self._today, self._select = run, today, select
        self._limits, self._known = run.scenario.limits(), dict[Ids, Outcome | None]()
        precision = 1e-12 if run.model.maximises_welfare else 1e-7
        self._noise = WORTHLESS + precision * abs(today.welfare.total)
        self._noise += 2 * today.mixture.error if today.mixture else 0.0

    def gain(self, lines: Ids) -> float | None:
        lifted = self._lifted(lines)
        return lifted.welfare.total - self._today.welfare.total if lifted else None

    def matters(self, lines: Ids) -> bool:
        return abs(self.gain(lines) or 0.0) > self._noise

    def corridor_of(self, line: str) -> Ids:
        """Lift a line and those that then block it, until they gain. Then drop what is not needed.

        Empty if they never gain.
        """
        lines = frozenset([line])
        for _ in range(MOST_ROUNDS):
            blockers = [x for x in self._blockers(lines) if not self._gains_alone(x)]
            if not blockers:
                break
            if self.matters(lines := lines.union(blockers)):
                # The line itself goes last, so that it stays in if any set with it gains.
                for other in (*self._in_order(lines - {line})[::-1], line):
                    lines = fewer if (fewer := lines - {other}) and self.matters(fewer) else lines
                return lines
        return frozenset()

    def with_twins(self, line: str) -> Ids:
        """A line with the parallel ones that soon block it, if those hold back most of its gain."""
        lines = alone = frozenset([line])
        ends = self._ends(line)
        while twins := [x for x in self._blockers(lines) if ends and self._ends(x) == ends]:
            lines = lines.union(twins)
        own, together = (abs(self.gain(each) or 0.0) for each in (alone, lines))
        return lines if own < HELD_BACK * together else frozenset()

    def bottleneck(self, lines: Ids) -> Bottleneck:
        corridor, at = Corridor.of(self._limits[x] for x in self._in_order(lines)), self._today
        if len(lines) > 1 and self._run.model.maximises_welfare and corridor.capacity is not None:
            # Today's shadow prices are not unique. Those just above today's give the true slope.
            wider = zip(corridor.ids, corridor.capacities(corridor.capacity + STEP), strict=True)
            at = self._run.relieved(dict(wider)).outcomes[0]
        shares = dict(zip(corridor.ids, corridor.shares, strict=True))
        price = sum(share * at.shadow_prices[name] for name, share in shares.items())
        gain = self.gain(lines) if self.matters(lines) or self.gain(lines) is None else 0.0
        return Bottleneck(corridor.id, price, gain, at.outage_of(shares))

    def _lifted(self, lines: Ids) -> Outcome | None:
        if lines not in self._known:
            run, ample = self._run, 1 + 10 * np.abs(self._today.dispatch.array).sum()
            # A finite limit lets the solver go on from today's optimum, which is far quicker.
            for room in (ample, np.inf) if run.model.maximises_welfare else (np.inf,):
                capacities = {x: (self._limits[x].capacity or 0.0) + room for x in lines}
                lifted = self._known[lines] = run.relieved(capacities).selected(self._select)
                if not (lifted and any(lifted.shadow_prices[x] > 0 for x in lines)):
                    break
        return self._known[lines]

    def _blockers(self, lines: Ids) -> list[str]:
        """The other limits whose shadow prices rise when these are lifted."""
        if (lifted := self._lifted(lines)) is None:
            return []
        before = self._today.shadow_prices
        rows = np.flatnonzero(lifted.shadow_prices.array > before.array * (1 + 1e-9) + CONGESTED)
        others = (before.ids[row] for row in rows)
        return [x for x in others if x not in lines and self._limits[x].capacity is not None]

    def _gains_alone(self, line: str) -> bool:
        return (alone := frozenset([line])) in self._known and self.matters(alone)

    def _ends(self, name: str) -> Ids:
        line = self._limits[name]
        return frozenset((line.from_node, line.to_node) if isinstance(line, Line) else ())

    def _in_order(self, lines: Ids) -> list[str]:
        return [name for name in self._limits if name in lines]


def rank_bottlenecks(found: Iterable[Bottleneck]) -> list[Bottleneck]:
    """In order of their gain with no limit, and then of their shadow price."""
    return sorted(
        found,
        key=lambda item: (
            item.most_gain is None,
            -round(item.most_gain or 0, 4),
            -item.shadow_price,
        ),
    )


def first_uprated(scenario: Scenario) -> str | None:
    """The first line, interface or corridor in service that has an uprate."""
    lines = (own.line for own in scenario.candidates if isinstance(own, Uprate))
    return next((x for x in lines if all(y.in_service for y in scenario.corridor(x).members)), None)


def default_line(run: MarketRun, found: Sequence[Bottleneck] | None = None) -> str | None:
    """What has an uprate; else the most valuable line or corridor; else the fullest line.

    Value is judged under the run's model if that is quick, and otherwise under competition.
    """
    scenario = run.scenario
    if not can_value_lines(scenario):
        return None
    if line := first_uprated(scenario):
        return line
    if found is None:
        found = ranking(run if run.is_quick else run.competitive).lines
    if found:
        return rank_bottlenecks(found)[0].line
    fullest = (own.line for own in loadings(run.competitive, run.competitive.solve().outcomes[0]))
    return next(fullest, next((line.id for line in scenario.lines if line.in_service), None))


def likely_line(run: MarketRun) -> str | None:
    """The most valuable of the few with the highest shadow prices, for when ranking all is slow."""
    found = rank_bottlenecks(islice(bottlenecks(run), FIRST_LOOK))
    return found[0].line if found and found[0].most_gain else None


@dataclass(frozen=True)
class Ranking:
    """If `model` is not the one that was asked for, `note` says why.

    Where nothing is congested, `nearest` holds the lines that come closest to their limits.
    """

    model: str
    lines: tuple[Bottleneck, ...]
    note: str = ""
    nearest: tuple[Loading, ...] = ()
    notes: tuple[str, ...] = ()
    caveats: tuple[Caveat, ...] = ()
    unserved: float = 0.0

    @property
    def summary(self) -> str:
        return f"{MODELS[self.model].title}. {self.note}" if self.note else MODELS[self.model].title

    def to_dict(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "note": self.note,
            "lines": [*map(asdict, self.lines)],
            "nearest": [*map(asdict, self.nearest)],
            "notes": list(self.notes),
            "caveats": [caveat.to_dict() for caveat in self.caveats],
            "unserved": self.unserved,
        }


def ranking(
    run: MarketRun,
    select: str = "best",
    progress: Callable[[float, Ranking], None] = lambda share, so_far: None,
) -> Ranking:
    """A model that cannot value lines here gives way to the nearest that can."""
    check_selection(select)
    scenario, title = run.scenario, run.model.title
    if not run.model.maximises_welfare:
        if scenario.shocks:
            own = ranking(run.competitive, select, progress)
            return replace(own, note=f"{title} would take too long.")
        if not (run := run.sampled).solve().selected(select):
            is_near = run.model is Cournot and not CournotArbitrage.objection(scenario)
            other = MarketRun(scenario, CournotArbitrage.name) if is_near else run.competitive
            own = ranking(other, select, progress)
            return replace(own, note=f"No equilibrium was found under {title}.")
    if not can_value_lines(scenario):
        return Ranking(run.model.name, ())
    lines = []
    for line in bottlenecks(run, select):
        lines.append(line)
        progress(
            len(lines) / (len(lines) + 5), Ranking(run.model.name, tuple(rank_bottlenecks(lines)))
        )
    solution = run.solve()
    today = solution.selected(select)
    nearest = loadings(run, today)[:NEAREST] if today and not lines else []
    notes = (*_without_gain(scenario, lines), *solution.notes)
    rests_on = tuple(x for x in caveats.of_inputs(run) if lines or x.kind in HIDE_CONGESTION)
    ranked, unserved = tuple(rank_bottlenecks(lines)), today.unserved if today else 0.0
    return Ranking(run.model.name, ranked, "", tuple(nearest), notes, rests_on, unserved)


def _without_gain(scenario: Scenario, lines: list[Bottleneck]) -> list[str]:
    idle, limits = [x.line for x in lines if x.most_gain == 0], scenario.limits()
    stated = [x for x in idle if x in limits and limits[x].reverse_capacity is not None]
    kinds = {
        "More capacity alone would gain nothing on {}, although prices differ across it.": [
            line for line in idle if line not in stated
        ],
        "The reverse capacity of {} may be what binds, and no uprate moves that.": stated,
        "With no limit on {}, welfare would fall. A smaller uprate may still gain.": [
            x.line for x in lines if (x.most_gain or 0.0) < 0
        ],
    }
    return [words.format(listing(names)) for words, names in kinds.items() if names]
