"""Bidding both parameters of a declared cost a * q + b * q**2 (Hu and others, section 3.4).

A plant has one first-order condition for its two choices, and the slope that it picks shapes its
rivals' residual demand. So each choice of slopes has its own equilibrium intercepts.
"""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from core.arrays import Figures, Floats
from core.clearing.failures import InfeasibleError, StalledError
from core.clearing.market import Market
from core.clearing.settlement import Settlement
from core.errors import InputError, suggestion
from core.games.firm_view import FirmView
from core.games.game import Game
from core.games.models.bidding import Bidding, BidIntercept, BidOptions, BidSlope
from core.games.offers.forms import LiftsAtSlopes
from core.games.offers.market import ClearedBids
from core.games.offers.options import sample_option
from core.games.results import HIGHEST, LOWEST, Continuum, Outcome, Solution
from core.games.search.equilibria import EquilibriumSearch, stationary_play
from core.games.wording import continuum_sentence, deviation_clause, equilibria_sentence
from core.scenario import Scenario
from core.scenario.fields import Part, entry, number

# As a share of the market's own slope. Offers that are quite flat would tie.
FLATTEST = 1e-4
# The factors by which a slope is varied, once neither end of its range is any better.
FACTORS = (4.0, 2.0, 1.3)
# Slopes that are tried on the way to each end of the range of welfare, times the units.
MOST_WORK = 600
# Relative. A smaller change in welfare is no progress.
PROGRESS = 1e-7
# With more units, those of a firm change their slopes together.
FEW_UNITS = 8
SEARCHED_RANGE = (
    "The range comes from a search over the slopes, so the true one may be wider. Its low end "
    "depends on the bounds on bids: with lower intercepts allowed, firms come nearer to Cournot."
)

_Pair = Annotated[list[Annotated[float, Field(strict=True)]], Field(min_length=2, max_length=2)]


class PairOptions(Part):
    """The bounds on both bids."""

    lower: float | None = number(
        "Lowest intercept",
        "¤/MWh",
        "Empty means 0, or a negative true intercept.",
        blank="automatic",
        default=None,
    )
    upper: float | None = number(
        "Highest intercept", "¤/MWh", "Empty means the price cap.", blank="automatic", default=None
    )
    lower_slope: float = number("Lowest slope", "", "In money per MWh per MW.", default=0.0, ge=0)
    upper_slope: float | None = number(
        "Highest slope",
        "",
        "Empty means the figure of the price cap.",
        blank="automatic",
        default=None,
    )
    sample: int | None = sample_option()
    bids: dict[str, _Pair | dict[str, _Pair]] = entry(
        "Bids to check",
        'Such as {"G1": [20, 0.1]}, or {"peak": {"G1": [20, 0.1]}} for one period. The other '
        "units keep their true slopes and settle around them, and that point is checked.",
        blank="none",
        default={},
    )

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        bounds = {
            "intercept": (self.lower or 0.0, self.upper),
            "slope": (self.lower_slope, self.upper_slope),
        }
        for name, (low, high) in bounds.items():
            if high is not None and high < low:
                raise ValueError(f"the highest {name}, {high:g}, is below the lowest, {low:g}")
        return self


class _AtSlopes(Bidding):
    """The game in which each unit would like to keep a given slope."""

    name, bid_name = "bid-both", "the pair"

    def __init__(self, whole: "BidBoth", slopes: Floats) -> None:
        super().__init__(whole.market, whole.intercept_game.chosen)
        self.own_units, self.slopes = whole.intercept_game.own_units, slopes
        self._form = LiftsAtSlopes(*whole.forms, Figures(tuple(self.unit_ids), slopes))

    def form(self) -> LiftsAtSlopes:
        return self._form

    def pairs(self, bids: Figures) -> Figures:
        """By unit, the intercept and the slope that its bid stands for."""
        units = {unit.id: unit for unit in self.own_units}
        return Figures(bids.ids, [self._form.pair(units[name], bid) for name, bid in bids.items()])

    def in_pairs(self, outcome: Outcome) -> Outcome:
        deviation = outcome.deviation
        return replace(
            outcome,
            bids=self.pairs(outcome.bids),
            deviation=deviation and replace(deviation, bids=self.pairs(deviation.bids)),
        )


class _Member(NamedTuple):
    """An equilibrium, with the slopes that were asked for and the market that it clears."""

    slopes: Floats
    play: ClearedBids
    outcome: Outcome

    @property
    def welfare(self) -> float:
        return self.outcome.welfare.total


class BidBoth(Game):
    """The EPEC in which each plant declares both the intercept and the slope of its cost."""

    name = "bid-both"
    title = "Bidding intercept and slope"
    use = "For the whole range of outcomes that free bidding allows."
    assumption = "Each plant both lifts and tilts its cost curve, which leaves many equilibria."
    bid_name = _AtSlopes.bid_name
    options = PairOptions

    def __init__(self, market: Market, options: Part) -> None:
        super().__init__(market, options)
        own = self.chosen
        self.intercept_game = BidIntercept(market, BidOptions(lower=own.lower, upper=own.upper))
        self._slope_game = BidSlope(
            market, BidOptions(lower=own.lower_slope, upper=own.upper_slope)
        )
        self.forms = self.intercept_game.form(), self._slope_game.form()

    @classmethod
    def objection(cls, scenario: Scenario) -> str | None:
        return BidSlope.objection(scenario)

    @property
    def is_quick(self) -> bool:
        return False

    @property
    def is_rough(self) -> bool:
        return True

    @property
    def depends_on_order(self) -> bool:
        return True

    @property
    def unit_ids(self) -> list[str]:
        return self.intercept_game.unit_ids

    @cached_property
    def _bounds(self) -> Floats:
        """By bid, end and unit: the lowest and the highest intercept, and then slope."""
        units = self.intercept_game.own_units
        return np.array([np.sort(list(map(form.limits, units))).T for form in self.forms])

    @cached_property
    def _true_slopes(self) -> Floats:
        return np.array(list(map(self.forms[1].truthful, self.intercept_game.own_units)))

    def solve(self, market: Market) -> Solution:
        given = self._given(market)
        if given and not given.outcome.verdict.is_equilibrium:
            clause = deviation_clause(given.outcome, market.scenario, self.bid_name)
            words = f"The bids given are no equilibrium: {clause}."
            return Solution(self.name, given.outcome.verdict, (given.outcome,), words)
        game = _AtSlopes(self, self._true_slopes)
        plain = game.pure(market)
        named = self._named_members(market, [*map(game.in_pairs, plain.equilibria)])
        if not (known := [*named.values(), *filter(None, [given])]):
            outcomes = tuple(map(game.in_pairs, plain.outcomes))
            words = "The search found no equilibrium at the true slopes, or at flat or steep ones."
            if outcomes and outcomes[0].deviation:
                clause = deviation_clause(outcomes[0], market.scenario, self.bid_name)
                words += f" At the point shown, {clause}."
            return replace(plain, outcomes=outcomes, summary=words)
        best, worst = (self._extreme(market, known, way) for way in (1, -1))
        members = {HIGHEST: best, **named, LOWEST: worst}
        outcomes_by_name = {name: member.outcome for name, member in members.items()}
        continuum = Continuum.spanning(outcomes_by_name, market.scenario)
        shown = replace((given or best).outcome, continuum=continuum)
        opening = equilibria_sentence([replace(shown, continuum=None)], market.scenario, "bids")
        which = "with the bids given" if given else "of highest welfare"
        words = f"{opening} {continuum_sentence(shown, market.scenario)} The one {which} is shown."
        return Solution(self.name, shown.verdict, (shown,), words, (SEARCHED_RANGE,))

    def _given(self, market: Market) -> _Member | None:
        """The point at which the other units settle around the user's bids, if there are any."""
        given = self.chosen.bids
        own = {name: pair for name, pair in given.items() if not isinstance(pair, dict)}
        own |= given[self.period] if isinstance(given.get(self.period), dict) else {}
        if not own:
            return None
        pairs = np.column_stack([np.full(len(self.unit_ids), np.nan), self._true_slopes])
        for name, pair in own.items():
            if name not in self.unit_ids:
                hint = suggestion(name, self.unit_ids)
                raise InputError(f"option bids: no unit '{name}' bids. {hint}")
            pairs[row := self.unit_ids.index(name)] = pair
            ranges = self._bounds[..., row]
            for what, bid, (low, high) in zip(("intercept", "slope"), pair, ranges, strict=True):
                if not low <= bid <= high:
                    raise InputError(
                        f"option bids.{name}: the {what} must be from {low:g} to {high:g}."
                    )
        game = _AtSlopes(self, pairs[:, 1])
        bidding, is_held = game.bidding(market), ~np.isnan(pairs[:, 0])
        truthful = list(map(game.form().truthful, game.own_units))
        play = bidding.play(np.where(is_held, pairs[:, 0], truthful))
        play = stationary_play(bidding, play, is_held) or play
        return _Member(game.slopes, play, game.in_pairs(EquilibriumSearch(bidding).check(play)))

    def _named_members(self, market: Market, at_true_slopes: list[Outcome]) -> dict[str, _Member]:
        """Those of the one-parameter games, and of the flattest and the steepest offers."""
        truths = list(map(self.forms[0].truthful, self.intercept_game.own_units))
        starts = {"True slopes, as in bid-intercept": [x.bids.array for x in at_true_slopes]}
        starts["True intercepts, as in bid-slope"] = [
            np.column_stack([truths, x.bids.array])
            for x in self._slope_game.pure(market).equilibria
        ]
        found = {}
        for name, (pairs, *_) in ((name, own) for name, own in starts.items() if own):
            game = _AtSlopes(self, pairs[:, 1])
            play = (bidding := game.bidding(market)).play(pairs[:, 0])
            if (outcome := EquilibriumSearch(bidding).check(play)).verdict.is_equilibrium:
                found[name] = _Member(game.slopes, play, game.in_pairs(outcome))
        honest = _AtSlopes(self, self._true_slopes).bidding(market).play(np.array(truths))
        for name, slopes in zip(("Flattest offers", "Steepest offers"), self._ends, strict=True):
            self.heartbeat(0.1)
            if member := self._member(market, slopes, honest):
                found[name] = member
        return found

    @cached_property
    def _ends(self) -> tuple[Floats, Floats]:
        """The flattest and the steepest slopes that the search tries."""
        low, high = self._bounds[1]
        scale = self._slope_game.bidding(self.market).layout.stiffness
        return np.clip(FLATTEST * scale, low, high), high

    def _member(
        self, market: Market, slopes: Floats, near: ClearedBids, beats: tuple[int, float] = (0, -1)
    ) -> _Member | None:
        """The equilibrium at these slopes that the search reaches from the point of `near`.

        With `beats`, a sign and a figure, it is checked only if the signed welfare is above that.
        """
        game = _AtSlopes(self, slopes)
        bidding, points = game.bidding(market), (near.quantities.tolist(), near.prices.tolist())
        with suppress(InfeasibleError, StalledError):
            start = bidding.play(np.array(list(map(game.form().through, game.own_units, *points))))
            play = stationary_play(bidding, start)
            if play and beats[0] * bidding.welfare(play) > beats[1]:
                firms = bidding.layout.firms
                if not any(bidding.response(play, firm, False).pays() for firm in firms):
                    outcome = EquilibriumSearch(bidding).check(play)
                    if outcome.verdict.is_equilibrium:
                        return _Member(slopes, play, game.in_pairs(outcome))
        return None

    def _extreme(self, market: Market, known: list[_Member], way: int) -> _Member:
        """The member of highest welfare, or with a `way` of -1 the lowest, by a pattern search."""
        units, (flattest, steepest) = self.intercept_game.own_units, self._ends
        owners = np.array([unit.id if len(units) <= FEW_UNITS else unit.firm for unit in units])
        best, most = max(known, key=lambda x: way * x.welfare), MOST_WORK // len(units)
        tried = {member.slopes.tobytes() for member in known}
        for factor in (np.inf, *FACTORS):
            before = None
            while best is not before and len(tried) < most:
                before = best
                for is_moved in (owners == owner for owner in dict.fromkeys(owners)):
                    self.heartbeat(0.1 + 0.45 * ((way < 0) + len(tried) / most))
                    now = best.outcome.bids.array[:, 1].clip(flattest)
                    for changed in (now / factor, now * factor):
                        slopes = np.where(is_moved, changed.clip(flattest, steepest), best.slopes)
                        if slopes.tobytes() not in tried and len(tried) < most:
                            tried.add(slopes.tobytes())
                            level = way * best.welfare + PROGRESS * abs(best.welfare)
                            best = self._member(market, slopes, best.play, (way, level)) or best
        return best

    def _at(self, outcome: Outcome) -> tuple[_AtSlopes, Outcome]:
        """The game at an outcome's slopes, and the outcome with its intercepts as the bids."""
        intercepts, slopes = np.array([outcome.bids[name] for name in self.unit_ids]).T
        bids = Figures(tuple(self.unit_ids), intercepts)
        return _AtSlopes(self, slopes), replace(outcome, bids=bids)

    def recleared(self, market: Market, outcome: Outcome) -> Settlement:
        game, own = self._at(outcome)
        return game.recleared(market, own)

    def view(self, market: Market, outcome: Outcome, firm: str) -> FirmView | None:
        game, own = self._at(outcome)
        return game.view(market, own, firm)
