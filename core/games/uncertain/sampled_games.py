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
from core.games.uncertain.averages import averages, plant_results
from core.games.uncertain.firm_curves import offer_view
from core.games.uncertain.fixed_outputs import OutputResidual
from core.games.uncertain.replies import Design, Player, path_of
from core.games.uncertain.report import UnderShocks
from core.games.uncertain.sampling import FIGURES, Sampled
from core.games.uncertain.search import Outlook, move, outlook_of, search_offers
from core.games.uncertain.straight import straight_offers, straight_slopes
from core.games.uncertain.twins import Twins, mean_of
from core.phrases import figure
from core.scenario.demand import ListedShocks

# The number of fresh samples that judge offers.
FRESH_SAMPLES = 4
# A firm at several nodes looks for a better offer at each in turn, so many times over.
SWEEPS = 3
# With losses, so few nodes are still quick enough for large samples.
FEW_NODES = 3
# With more offers to find, each round takes a smaller sample.
FEW_PLAYERS = 8
# A price at the cap must be this likely to single out one equilibrium.
ANCHORED = 1e-3
# Otherwise a second search starts from so many times the costs, and must come this close.
DEARER, SAME_PRICES = 2.0, 0.01
LOOSE = (
    "The price hardly ever reaches the cap, so nothing singles out one of many equilibria. Others "
    "may have very different prices, and no capacity is ranked on this one."
)
UNDERCUTTING = (
    " Under pay-as-bid there is often no equilibrium to find: unless costs rise steeply, firms "
    "keep undercutting each other."
)
UNBOUNDED = "Output is fixed, so prices follow demand without a floor or a cap."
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

# Against nodal pricing, how many rounds each design takes to settle.
_ROUNDS = {Design.NODAL: 1.0, Design.PAY_AS_BID: 2.0, Design.QUANTITY: 0.5}


class Profile(NamedTuple):
    """Every plant's offer on a model's ladder."""

    model: Sampled
    offers: Floats
    is_straight: bool


class SampledGames:
    """Solves and checks the games under shocks on seeded samples of demand."""

    def __init__(self, market: Market, design: Design = Design.NODAL) -> None:
        self._design, scenario = design, market.scenario
        self._model = Sampled(market, fixed_outputs=design is Design.QUANTITY)
        self._sample = cache(self._model.sample)
        strategic, self._plants = strategic_firms(scenario), dict[str, list[int]]()
        for row, plant in enumerate(scenario.generators):
            if plant.firm in strategic and self._model.at_cost[row, -1] > 0:
                self._plants.setdefault(str(plant.firm), []).append(row)
        self._strategic = [row for plants in self._plants.values() for row in plants]
        self._paid_as_bid = self._strategic * (design is Design.PAY_AS_BID)
        self._orders = Orders([market])
        self._pinned: bool | None = None
        self._found: dict[tuple[float, ...], Profile] = {}

    @property
    def note(self) -> str:
        """What the expected figures are means of."""
        count = len(self._model.whole)
        if isinstance(self._model.market.scenario.shocks, ListedShocks):
            return f"Figures are means over all {count:,} listed draws."
        return f"The sample has {count:,} seeded shocks."

    @cached_property
    def _fine(self) -> Sampled:
        return Sampled(self._model.market, FINE_RUNGS)

    def _players(self, model: Sampled) -> list[list[Player]]:
        """By firm."""
        return [Player.of_firm(model, plants, self._design) for plants in self._plants.values()]

    def _effort(self, limits: Floats) -> Effort:
        market = self._model.market
        players = sum(len(set(market.plants.node[rows])) for rows in self._plants.values())
        if not self._model.network.is_simple(limits):
            is_small = len(market.node_ids) <= FEW_NODES and not market.circuits.size
            has_losses = any(line.has_losses_or_tariff for line in market.scenario.lines)
            if not (is_small and has_losses):
                is_fixed = self._design is Design.QUANTITY
                return REDUCED._replace(search=2 * REDUCED.search) if is_fixed else REDUCED
            return FULL._replace(search=FULL.search // 2)
        effort = FULL if players <= FEW_PLAYERS else FULL._replace(search=FULL.search // 2)
        return effort._replace(rounds=round(FULL.rounds * _ROUNDS[self._design]))

    def truthful(self, market: Market) -> tuple[Settlement, UnderShocks]:
        return self._averages(self._model, self._model.at_cost, market.capacities)

    def _twins(self, limits: Floats) -> Twins:
        return Twins(self._orders.equal_at([limits]))

    def _averages(
        self, model: Sampled, offers: Floats, limits: Floats
    ) -> tuple[Settlement, UnderShocks]:
        sampled = averages(model, offers, self._model.whole, limits, self._paid_as_bid)
        return self._twins(limits).evened(*sampled)

    def _profile(self, limits: Floats, heartbeat: Callable[[float], None]) -> Profile:
        # A search is noisy, so a capacity that hardly differs keeps the offers.
        if (key := tuple(limits.round(3))) not in self._found:
            model, slopes = self._model, None
            players = [player for firm in self._players(model) for player in firm]
            if self._design is Design.NODAL:
                slopes = straight_slopes(model, players, model.whole, limits)
            if slopes is None:
                start = model.at_cost.copy()
                if self._design is Design.QUANTITY:
                    outputs = self._averages(model, start, limits)[0].dispatch.array
                    start[self._strategic] = outputs[self._strategic, None]
                offers = self._searched(start, limits, heartbeat)
                self._found[key] = Profile(model, offers, False)
            else:
                self._found[key] = Profile(self._fine, straight_offers(self._fine, slopes), True)
        return self._found[key]

    def _searched(
        self, start: Floats, limits: Floats, heartbeat: Callable[[float], None]
    ) -> Floats:
        """Small samples differ from round to round, so that no offer is fitted to one."""
        model, effort = self._model, self._effort(limits)
        if isinstance(model.market.scenario.shocks, ListedShocks):
            samples = [model.sample(effort.search, 10 + at) for at in range(effort.rounds)]
        else:
            count = FIGURES * 4 if self._design is Design.QUANTITY else FULL.search
            samples = np.split(self._sample(count, 0), count // effort.search)
            samples = (samples * effort.rounds)[: effort.rounds]
        players = [player for firm in self._players(model) for player in firm]
        twins = self._twins(limits).plants
        return search_offers(model, players, twins, samples, limits, heartbeat, start)

    def _is_pinned(
        self, figures: Settlement, limits: Floats, heartbeat: Callable[[float], None]
    ) -> bool:
        """Whether price takers or buyers single out one equilibrium, where the cap does not.

        It is taken to be so if a search from dear offers comes to the same prices. That is tried
        once, and holds for all capacities.
        """
        model, rows = self._model, self._strategic
        if self._pinned is None and (model.responses.any() or len(rows) < len(model.at_cost)):
            start, floor = model.at_cost.copy(), model.prices[0]
            halved = floor + (model.prices - floor) / DEARER
            start[rows] = [np.interp(halved, model.prices, offer) for offer in start[rows]]
            start[:, -2:] = model.at_cost[:, -1:]
            offers = self._searched(start, limits, heartbeat)
            own, other = figures.prices.array, self._averages(model, offers, limits)[0].prices.array
            self._pinned = bool(np.abs(other - own).mean() <= SAME_PRICES * np.abs(own).mean())
        return bool(self._pinned)

    def _outlook(self, model: Sampled, offers: Floats, player: Player, limits: Floats) -> Outlook:
        demand = self._sample(self._effort(limits).reply, 1)
        return outlook_of(model, player, offers, demand, limits)

    def _gains(
        self,
        profile: Profile,
        firm: list[Player],
        limits: Floats,
        heartbeat: Callable[[float], None],
    ) -> tuple[list[float], float]:
        """What a firm's best reply gains on each fresh sample, and its mean output then.

        The reply is chosen on one sample and valued on others, so luck adds nothing to it.
        """
        (model, offers, _), gains = profile, list[float]()
        fresh = [self._sample(self._effort(limits).fresh, 2 + at) for at in range(FRESH_SAMPLES)]
        if len(firm) == 1:
            outlook = self._outlook(model, offers, player := firm[0], limits)
            path = outlook.best()
            for demand in fresh:
                heartbeat(len(gains) / FRESH_SAMPLES)
                judge = outlook_of(model, player, offers, demand, limits)
                gains.append(judge.value(path) - judge.value(path_of(player.offer(offers))))
            return gains, outlook.output(path)
        reply = offers.copy()
        for turn, player in enumerate(firm * SWEEPS):
            heartbeat(turn / SWEEPS / len(firm))
            outlook, tried = self._outlook(model, reply, player, limits), reply.copy()
            move(tried, player, outlook, outlook.best(), 1.0, freely=True)
            reply = max(reply, tried, key=lambda x: outlook.value(path_of(player.offer(x))))
        for demand in fresh:
            now, then = (self._profit(model, own, firm, demand, limits) for own in (offers, reply))
            gains.append(then[0] - now[0])
        return gains, then[1]

    def _profit(
        self, model: Sampled, offers: Floats, firm: list[Player], demand: Floats, limits: Floats
    ) -> tuple[float, float]:
        """A firm's mean profit and output, from clearing the market for each shock."""
        places = model.network.cleared(model.supply(offers), demand, limits).places
        rows, rungs = (
            [row for player in firm for row in player.plants],
            np.arange(len(model.prices)),
        )
        results = plant_results(model, offers, places, self._paid_as_bid)
        output, receipts, cost = (float(own[rows].mean(axis=1).sum()) for own in results)
        held = zip(places.T, firm[0].positions(), strict=True)
        return receipts - cost + sum(np.interp(at, rungs, own).mean() for at, own in held), output

    def solve(self, market: Market, heartbeat: Callable[[float], None]) -> Solution:
        """The offers that a search finds, with each firm's regret."""
        limits, firms = market.capacities, tuple(self._plants)
        model, offers, is_straight = profile = self._profile(limits, lambda s: heartbeat(0.8 * s))
        figures, more = self._averages(model, offers, limits)
        replies = list[tuple[list[float], float]]()
        for firm in self._players(model):
            replies.append(
                self._gains(
                    profile,
                    firm,
                    limits,
                    lambda s: heartbeat(0.8 + 0.2 * (len(replies) + s) / len(firms)),
                )
            )
        gains, outputs = np.array([own for own, _ in replies]), [own for _, own in replies]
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
        is_curve = self._design is not Design.QUANTITY
        is_loose = is_curve and not is_straight and len(firms) > 1 and more.at_cap < ANCHORED
        is_loose = is_loose and not self._is_pinned(figures, limits, lambda share: heartbeat(1.0))
        offered = {
            market.plants.ids[plant]: tuple(offers[plant].tolist())
            for plant in self._strategic * is_curve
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
        if verdict is Verdict.APPROXIMATE and not means.any():
            summary = NO_GAIN_FOUND
        summary += UNDERCUTTING * bool(self._paid_as_bid and shares[worst] > NEAR)
        indicative = None if holds or outcome.is_near else (figures.welfare.total,) * 2
        notes = (*[LOOSE] * is_loose, *[UNBOUNDED] * model.is_unbounded, self.note)
        return Solution(self._design.value, verdict, (outcome,), summary, notes, indicative)

    def view(
        self, market: Market, outcome: Outcome, firm: str, heartbeat: Callable[[float], None]
    ) -> FirmView | None:
        if firm not in self._plants:
            return None
        profile = self._profile(market.capacities, heartbeat)
        players = Player.of_firm(profile.model, self._plants[firm], self._design)
        player = max(players, key=lambda x: outcome.dispatch.array[x.plants].sum())
        outlook = self._outlook(profile.model, profile.offers, player, market.capacities)
        node = market.node_ids[player.node]
        if isinstance(outlook, OutputResidual):
            words = f" This is its output at {node}. Its others stay put." * bool(player.others)
            return _output_view(firm, outlook, player.offer(profile.offers)[0], outcome, words)
        own, prices, most = player.offer(profile.offers), outlook.prices, player.at_cost[-1]
        now = outlook.output(path_of(own)), outcome.profits[firm]
        paths = [path_of(np.minimum(scale * own, most)) for scale in np.linspace(0, 2, 41)]
        shift = now[1] - outlook.value(path_of(own))
        scaled = [(outlook.output(path), outlook.value(path) + shift) for path in paths]
        rows, quantities = best = outlook.best() if outcome.deviation else path_of(own)
        gain = (
            max(outlook.value(best) + shift - now[1], 0) if player.others else outcome.gains[firm]
        )
        # Nothing is sold above the price at which all demand has ended.
        top = prices[outlook.below[:, 1] < 1].max(initial=prices[2])
        top = min(prices[-1], prices[0] + 1.2 * (top - prices[0]))
        shown, replied = prices <= top, prices[rows.astype(int)]
        every = -(-len(prices) // 120)
        name = market.plants.ids[player.plants[0]] if len(player.plants) == 1 else firm
        view = offer_view(
            firm,
            f"{firm}@{node}" if player.others else name,
            _within(player.at_cost[shown], prices[shown], outlook.quantities[-1]),
            _within(own[shown], prices[shown], outlook.quantities[-1]),
            Curve("", quantities[replied <= top].tolist(), replied[replied <= top].tolist()),
            [scaled],
            now,
            (outlook.output(best), now[1] + gain) if outcome.deviation else now,
            SignMap(
                prices[1::every].tolist(),
                outlook.quantities[::every].tolist(),
                outlook.optimality()[::every, ::every].tolist(),
            ),
        )
        words = f" This is its offer at {node}, where it sells most. Its other offers stay put."
        return replace(view, caption=view.caption + words * bool(player.others))


def _output_view(
    firm: str, outlook: OutputResidual, output: float, outcome: Outcome, words: str
) -> FirmView:
    """Expected profit against one fixed output."""
    outputs = np.union1d(outlook.quantities, [output, outlook.output(outlook.best())])
    profits = outlook.profits(outputs)
    profits += outcome.profits[firm] - profits[outputs == output]
    line, top = Curve("Expected profit", outputs.tolist(), profits.tolist()), profits.argmax()
    now, best = (output, outcome.profits[firm]), (float(outputs[top]), float(profits[top]))
    return FirmView(
        firm, (line,), now, best, f"Expected profit, with rivals' outputs fixed.{words}"
    )


def _within(quantities: Floats, prices: Floats, most: float) -> Curve:
    """As far as anything is ever sold."""
    if quantities[-1] <= most:
        return Curve("", quantities.tolist(), prices.tolist())
    kept, last = quantities < most, float(np.interp(most, quantities, prices))
    return Curve("", [*quantities[kept].tolist(), most], [*prices[kept].tolist(), last])


NO_GAIN_FOUND = (
    "No formula covers this market, so these offers are the best that a search found. On fresh "
    "samples no firm's best reply gains anything."
)
_SUMMARIES = {
    Verdict.APPROXIMATE: "No formula covers this market, so these offers are the best that a "
    "search found. {firm} is furthest from its best: it would gain {regret}.",
    Verdict.SEARCHED: "Straight offers meet the first-order conditions, and a search over all "
    "rising offers finds no gain.",
    Verdict.LOCAL: "Straight offers meet the first-order conditions, but {firm} would gain "
    "{regret}, by holding back until a line or a rival is full.",
}
