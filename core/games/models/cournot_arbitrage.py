"""Cournot competition with arbitrage (Hobbs 2001; Metzler, Hobbs and Pang 2003)."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from core.clearing.market import Market
from core.clearing.operator import Operator
from core.clearing.settlement import settle
from core.errors import listing
from core.games.check.verdict import Response, judge_outcome
from core.games.firm_view import FirmView
from core.games.game import Game
from core.games.models import requirements
from core.games.offers.options import sample_option
from core.games.results import NEAR, Outcome, Solution, Verdict, in_order
from core.games.search.arbitrage.areas import Directions, Topology
from core.games.search.arbitrage.slopes import SlopeSearch, Trial
from core.games.wording import deviation_clause, equilibria_sentence
from core.scenario import Circuit, Scenario
from core.scenario.fields import Part, entry

_BELIEF = "takes the price differences between nodes as given"
_LIMIT = "A firm that foresaw the congestion it causes might gain; plain Cournot checks that."
_KINK = (
    "The price lies at a kink of demand, where firms could also share their total output in "
    "other ways. Here they all expect the same slope."
)
_CANDIDATES = (
    "Every candidate circuit counts as a line of 0 MW until it is built. Otherwise the thinnest "
    "cable between two markets would seem to merge them."
)
# The directions of lossy links are revised at most so many times.
MOST_REVISIONS = 8


class ArbitrageOptions(Part):
    """Whether circuits that are not built yet already join the markets at their ends."""

    count_candidates: bool = entry(
        "Count candidates",
        "Treat each candidate circuit as a line of 0 MW, which joins the markets at its ends. "
        "Plans and benefits always do.",
        default=False,
        strict=True,
    )
    sample: int | None = sample_option()


class CournotArbitrage(Game):
    """Firms choose outputs, and take the price differences between nodes as given."""

    name = "cournot-arbitrage"
    title = "Cournot with arbitrage"
    use = "A quick first look on a large grid. It can misjudge a line."
    assumption = "Firms choose outputs, and take the price differences between nodes as given."
    options = ArbitrageOptions
    merges_markets = True

    def __init__(self, market: Market, options: Part) -> None:
        super().__init__(market, options)
        self.topology = Topology(market, self.chosen.count_candidates)
        self._searches: dict[Directions, SlopeSearch] = {}
        self._competitive = Operator()

    @classmethod
    def objection(cls, scenario: Scenario) -> str | None:
        return (
            super().objection(scenario)
            or requirements.lacks_firms(scenario)
            or requirements.lacks_response(scenario)
            or requirements.has_curved_demand(scenario)
            or requirements.has_firms_on_both_sides(scenario)
        )

    @classmethod
    def for_plans(cls, options: Part) -> Part:
        return options.model_copy(update={"count_candidates": True})

    def solve(self, market: Market) -> Solution:
        directions, trials, doubtful = self._searched(market)
        outcomes = [_checked(trial) for trial in trials]
        ranked = in_order(outcomes)
        if equilibria := tuple(outcome for outcome in ranked if outcome.verdict.is_equilibrium):
            choice = f"output, as long as it {_BELIEF}"
            summary = f"{equilibria_sentence(equilibria, market.scenario, choice)} {_LIMIT}"
            shown = equilibria
        else:
            shown = (min(ranked, key=lambda x: (x.verdict is not Verdict.LOCAL, x.max_gain)),)
            clause = deviation_clause(shown[0], market.scenario)
            summary = (
                f"No equilibrium was found. At the nearest point, {clause}, even if it {_BELIEF}."
            )
        trial = next(x for x, own in zip(trials, outcomes, strict=True) if own is shown[0])
        notes = self._assumptions(directions, doubtful) + (_KINK,) * _is_shared_kink(trial)
        tied = any(trial.is_tied for trial in trials)
        return Solution(self.name, shown[0].verdict, shown, summary, notes, is_tied=tied)

    def view(self, market: Market, outcome: Outcome, firm: str) -> FirmView | None:
        lossy = self.topology.lossy
        search = self._search(self._searched(market)[0] if lossy else ())
        own = [problem for problem in search.problems(market, outcome) if problem.firm == firm]
        if not own:
            return None
        shown = max(own, key=lambda problem: (problem.response().pays(), problem.output))
        caption = f"Profit as the firm expects it: it {_BELIEF}."
        caption += " Only one of its markets is shown." * (len(own) > 1)
        caption += " Output beyond a lossy link counts for more." * bool((shown.weights > 1).any())
        return shown.view(caption)

    def _search(self, directions: Directions) -> SlopeSearch:
        if directions not in self._searches:
            self._searches[directions] = SlopeSearch(self.market, self.topology.areas(directions))
        return self._searches[directions]

    def _searched(self, market: Market) -> tuple[Directions, list[Trial], list[str]]:
        """The lossy links' directions, the points found, and links that do not bear theirs out.

        The directions start as those of perfect competition, and are revised until they hold.
        """
        topology, seen = self.topology, list[Directions]()
        directions: Directions = ()
        if topology.lossy:
            directions = topology.directions(settle(market, self._competitive.clear(market)))
        while True:
            trials = self._search(directions).trials(market, self.heartbeat)
            found = [topology.directions(trial.settled) for trial in trials]
            if holding := [x for x, own in zip(trials, found, strict=True) if own == directions]:
                return directions, holding, []
            if directions in seen or len(seen) >= MOST_REVISIONS:
                pairs = zip(topology.lossy, directions, found[0], strict=True)
                return directions, trials, [line.id for line, old, new in pairs if old != new]
            seen.append(directions)
            # A link that keeps starting and stopping is taken to join its ends.
            joined = tuple(old or new for old, new in zip(directions, found[0], strict=True))
            directions = joined if found[0] in seen else found[0]

    def _assumptions(self, directions: Directions, doubtful: list[str]) -> tuple[str, ...]:
        notes, scenario = [], self.market.scenario
        if lossy := [line.id for line in self.topology.lossy]:
            notes.append(
                "Whatever their output, firms expect a link with a loss or a tariff to keep its "
                f"direction, or to stay idle: {listing(lossy)}."
            )
        if doubtful:
            notes.append(
                f"No direction holds for {listing(doubtful)}, so firms are taken to expect prices "
                "at both ends to move together."
            )
        if looped := self._search(directions).areas.looped:
            notes.append(
                f"The losses round a loop differ, so firms are taken to leave {listing(looped)} "
                "out when they reckon how prices move."
            )
        has_circuits = any(isinstance(new, Circuit) for new in scenario.candidates)
        return (*notes, *[_CANDIDATES] * (self.chosen.count_candidates and has_circuits))


def _checked(trial: Trial) -> Outcome:
    """Each firm's best response is the sum of those in its areas, which do not interact."""
    responses = []
    for firm, own in groupby(trial.problems, lambda problem: problem.firm):
        parts = [(r.payoff, r.best, r.quantity) for r in (x.response() for x in own)]
        payoff, best, quantity = np.sum(parts, axis=0).tolist()
        responses.append(Response(firm, payoff, best, quantity, exact=True))
    outcome = judge_outcome(trial.settled, responses, lambda: trial.agrees)
    is_near = bool(outcome.deviation) and not any(response.pays(NEAR) for response in responses)
    return replace(outcome, is_near=is_near)


def _is_shared_kink(trial: Trial) -> bool:
    areas = zip(trial.games, trial.falls.tolist(), strict=True)
    nearest = (game.nearest(fall) for game, fall in areas if game.sellers > 1)
    return any(candidate and candidate.is_kink for candidate in nearest)
