"""Competition and supply functions on any network, from sampled shocks."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from core.arrays import Figures, Floats
from core.clearing.market import Market
from core.clearing.order import Orders
from core.clearing.settlement import Settlement
from core.games.firm_view import Curve, FirmView, SignMap
from core.games.offers.units import strategic_firms
from core.games.results import NEAR, Deviation, Outcome, Solution, Verdict
from core.games.uncertain.averages import averages
from core.games.uncertain.firm_curves import offer_view
from core.games.uncertain.replies import Player, SampledResidual, path_of, search_offers
from core.games.uncertain.report import UnderShocks
from core.games.uncertain.sampling import Sampled
from core.games.uncertain.straight import straight_offers, straight_slopes
from core.games.uncertain.twins import Twins, mean_of
from core.phrases import figure

# Shocks to work out figures from, and the number of fresh samples that judge offers.
FIGURES, FRESH_SAMPLES = 8192, 4
SAMPLED = f"The sample has {FIGURES:,} seeded shocks."
# A price at the cap must be this likely to single out one equilibrium.
ANCHORED = 1e-3
LOOSE = (
    "The price hardly ever reaches the cap, so nothing singles out one of many equilibria. Others "
    "may have very different prices, and no capacity is ranked on this one."
)
# Straight offers are checked on a finer ladder, whose error is below this share of a profit.
FINE_RUNGS, LADDER_ERROR = 500, 2e-5


class Effort(NamedTuple):
    """Rounds of the search; shocks in each, in the choice of a reply, and in each fresh sample."""

    rounds: int
    search: int
    reply: int
    fresh: int


# The second is for a network whose tables need iteration.
FULL, REDUCED = Effort(80, 2048, FIGURES, 4096), Effort(60, 256, 2048, 1024)


class Profile(NamedTuple):
    """Every plant's offer on a model's ladder."""

    model: Sampled
    offers: Floats
    is_straight: bool


class SampledGames:
    """Solves and checks the games under shocks on seeded samples of demand."""

    def __init__(self, market: Market) -> None:
        self._model, scenario = Sampled(market), market.scenario
        self._sample = cache(self._model.sample)
        strategic, self._plants = strategic_firms(scenario), dict[str, list[int]]()
        for row, plant in enumerate(scenario.generators):
            if plant.firm in strategic and self._model.at_cost[row, -1] > 0:
                self._plants.setdefault(str(plant.firm), []).append(row)
        self._orders = Orders([market])
        self._found: dict[tuple[float, ...], Profile] = {}

    @cached_property
    def _fine(self) -> Sampled:
        return Sampled(self._model.market, FINE_RUNGS)

    def _players(self, model: Sampled) -> list[Player]:
        return [Player(model, plants) for plants in self._plants.values()]

    def _effort(self, limits: Floats) -> Effort:
        return FULL if self._model.network.is_simple(limits) else REDUCED

    def truthful(self, market: Market) -> tuple[Settlement, UnderShocks]:
        return self._averages(self._model, self._model.at_cost, market.capacities)

    def _twins(self, limits: Floats) -> Twins:
        return Twins(self._orders.equal_at([limits]))

    def _averages(
        self, model: Sampled, offers: Floats, limits: Floats
    ) -> tuple[Settlement, UnderShocks]:
        sampled = averages(model, offers, self._sample(FIGURES, 1), limits)
        return self._twins(limits).evened(*sampled)

    def _profile(self, limits: Floats, heartbeat: Callable[[float], None]) -> Profile:
        # A search is noisy, so a capacity that hardly differs keeps the offers.
        if (key := tuple(limits.round(3))) not in self._found:
            model, players, effort = self._model, self._players(self._model), self._effort(limits)
            slopes = straight_slopes(model, players, self._sample(FIGURES, 1), limits)
            if slopes is None or any(player.cost.sold for player in players):
                # Small samples differ from round to round, so that no offer is fitted to one.
                shocks = self._sample(FULL.search, 0)
                parts = np.split(shocks, FULL.search // effort.search) * effort.rounds
                twins = self._twins(limits).plants
                offers = search_offers(
                    model, players, twins, parts[: effort.rounds], limits, heartbeat
                )
                self._found[key] = Profile(model, offers, False)
            else:
                self._found[key] = Profile(self._fine, straight_offers(self._fine, slopes), True)
        return self._found[key]

    def _outlook(self, profile: Profile, player: Player, limits: Floats) -> SampledResidual:
        demand = self._sample(self._effort(limits).reply, 1)
        return SampledResidual.of(profile.model, player, profile.offers, demand, limits)

    def supply_functions(self, market: Market, heartbeat: Callable[[float], None]) -> Solution:
        limits, firms = market.capacities, tuple(self._plants)
        model, offers, is_straight = profile = self._profile(limits, lambda s: heartbeat(0.8 * s))
        figures, more = self._averages(model, offers, limits)
        gains, outputs = np.zeros((len(firms), FRESH_SAMPLES)), []
        for row, player in enumerate(self._players(model)):
            # The reply is chosen on one sample and valued on others, so luck adds nothing to it.
            outlook = self._outlook(profile, player, limits)
            outputs.append(outlook.output(path := outlook.best()))
            for at in range(FRESH_SAMPLES):
                heartbeat(0.8 + 0.2 * (row + at / FRESH_SAMPLES) / len(firms))
                demand = self._sample(self._effort(limits).fresh, 2 + at)
                judge = SampledResidual.of(model, player, offers, demand, limits)
                gains[row, at] = judge.value(path) - judge.value(path_of(player.offer(offers)))
        rows = [market.firm_ids.index(firm) for firm in firms]
        gains = mean_of(self._twins(limits).firms[rows], gains)
        means, errors = gains.mean(1).clip(0), gains.std(1, ddof=1) / np.sqrt(FRESH_SAMPLES)
        # A firm that hardly ever runs is measured against a share of the others' profit.
        profits = np.array([figures.profits[firm] for firm in firms])
        plants = market.scenario.generators
        profits += [sum(plants[row].fixed_cost for row in own) for own in self._plants.values()]
        shares = means / np.maximum(profits, max(NEAR * profits.max(), 1e-9))
        top, worst = int(means.argmax()), int(shares.argmax())
        holds = is_straight and shares[worst] <= LADDER_ERROR
        verdict = (
            Verdict.SEARCHED if holds else Verdict.LOCAL if is_straight else Verdict.APPROXIMATE
        )
        is_loose = not is_straight and len(firms) > 1 and more.at_cap < ANCHORED
        offered = {
            market.plants.ids[plant]: tuple(offers[plant].tolist())
            for plants in self._plants.values()
            for plant in plants
        }
        outcome = Outcome.of(
            figures,
            verdict=verdict,
            max_gain=float(means[top]),
            deviation=None if holds else Deviation(firms[top], float(means[top]), outputs[top]),
            gains=Figures(firms, means),
            is_near=not (is_straight or is_loose) and bool(shares[worst] <= NEAR),
            under_shocks=replace(
                more,
                prices=tuple(model.prices.tolist()),
                offers=offered,
                gain_errors=Figures(firms, errors),
            ),
        )
        regret = (
            f"{figure(means[worst], 3)} ± {figure(errors[worst], 2)} "
            f"{market.scenario.currency}/h, or {shares[worst]:.2%} of its profit"
        )
        summary = _SUMMARIES[verdict].format(firm=firms[worst], regret=regret)
        indicative = None if holds or outcome.is_near else (figures.welfare.total,) * 2
        return Solution(
            "sfe", verdict, (outcome,), summary, (LOOSE,) * is_loose + (SAMPLED,), indicative
        )

    def view(
        self, market: Market, outcome: Outcome, firm: str, heartbeat: Callable[[float], None]
    ) -> FirmView | None:
        if firm not in self._plants:
            return None
        profile = self._profile(market.capacities, heartbeat)
        player = Player(profile.model, self._plants[firm])
        outlook = self._outlook(profile, player, market.capacities)
        own, prices, most = player.offer(profile.offers), outlook.prices, player.at_cost[-1]
        now = outlook.output(path_of(own)), outcome.profits[firm]
        paths = [path_of(np.minimum(scale * own, most)) for scale in np.linspace(0, 2, 41)]
        shift = now[1] - outlook.value(path_of(own))
        scaled = [(outlook.output(path), outlook.value(path) + shift) for path in paths]
        rows, quantities = best = outlook.best() if outcome.deviation else path_of(own)
        # Nothing is sold above the price at which all demand has ended.
        top = prices[outlook.below[:, 1] < 1].max(initial=prices[2])
        top = min(prices[-1], prices[0] + 1.2 * (top - prices[0]))
        shown, replied = prices <= top, prices[rows.astype(int)]
        every = -(-len(prices) // 120)
        return offer_view(
            firm,
            market.plants.ids[player.plants[0]] if len(player.plants) == 1 else firm,
            _within(player.at_cost[shown], prices[shown], outlook.quantities[-1]),
            _within(own[shown], prices[shown], outlook.quantities[-1]),
            Curve("", quantities[replied <= top].tolist(), replied[replied <= top].tolist()),
            [scaled],
            now,
            (outlook.output(best), now[1] + outcome.gains[firm]) if outcome.deviation else now,
            SignMap(
                prices[1::every].tolist(),
                outlook.quantities[::every].tolist(),
                outlook.optimality()[::every, ::every].tolist(),
            ),
        )


def _within(quantities: Floats, prices: Floats, most: float) -> Curve:
    """As far as anything is ever sold."""
    if quantities[-1] <= most:
        return Curve("", quantities.tolist(), prices.tolist())
    kept, last = quantities < most, float(np.interp(most, quantities, prices))
    return Curve("", [*quantities[kept].tolist(), most], [*prices[kept].tolist(), last])


_SUMMARIES = {
    Verdict.APPROXIMATE: "No formula covers this market, so these offers are the best that a "
    "search found. {firm} is furthest from its best: it would gain {regret}.",
    Verdict.SEARCHED: "Straight offers meet the first-order conditions, and a search over all "
    "rising offers finds no gain.",
    Verdict.LOCAL: "Straight offers meet the first-order conditions, but {firm} would gain "
    "{regret}, by holding back until a line or a rival is full.",
}
