"""Competition and supply functions on any radial network, from sampled shocks."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from core.arrays import Figures, Floats
from core.clearing.market import Market
from core.clearing.settlement import Settlement
from core.games.results import Deviation, Outcome, Solution, Verdict
from core.games.uncertain.replies import Outlook, path_of, searched
from core.games.uncertain.report import UnderShocks
from core.games.uncertain.sampling import Sampled
from core.games.units import strategic_firms
from core.games.views import FirmView, Line, SignMap, UnitView
from core.phrases import figure

# Shocks to search on, to work out figures from, and in each of the fresh samples that judge offers.
SEARCH, FIGURES, FRESH, FRESH_SAMPLES = 2048, 8192, 4096, 4
SAMPLED = f"The sample has {FIGURES:,} seeded shocks."


class RadialGames:
    def __init__(self, market: Market) -> None:
        self._model, scenario = Sampled(market), market.scenario
        strategic = strategic_firms(scenario)
        self._players = {
            str(plant.firm): row
            for row, plant in enumerate(scenario.generators)
            if plant.firm in strategic and self._model.costs[row].most > 0
        }
        self._found: dict[tuple[float, ...], Floats] = {}

    @cached_property
    def _demand(self) -> Floats:
        return self._model.sample(FIGURES, seed=1)

    def truthful(self, market: Market) -> tuple[Settlement, UnderShocks]:
        return self._model.expected(self._model.at_cost, self._demand, market.capacities)

    def _offers(self, limits: Floats) -> Floats:
        if (key := tuple(limits)) not in self._found:
            demand = self._model.sample(SEARCH, seed=0)
            self._found[key] = searched(self._model, list(self._players.values()), demand, limits)
        return self._found[key]

    def supply_functions(self, market: Market) -> Solution:
        model, offers = self._model, self._offers(limits := market.capacities)
        figures, more = model.expected(offers, self._demand, limits)
        fresh = [model.sample(FRESH, seed=2 + at) for at in range(FRESH_SAMPLES)]
        gains, outputs = np.zeros((len(self._players), FRESH_SAMPLES)), []
        for row, plant in enumerate(self._players.values()):
            # The reply is chosen on one sample and valued on others, so luck adds nothing to it.
            outlook = Outlook(model, plant, offers, self._demand, limits)
            outputs.append(_output(outlook, path := outlook.best()))
            for at, demand in enumerate(fresh):
                judge = Outlook(model, plant, offers, demand, limits)
                gains[row, at] = judge.value(path) - judge.value(path_of(offers[plant]))
        firms, means = tuple(self._players), gains.mean(axis=1).clip(0)
        errors = gains.std(axis=1, ddof=1) / np.sqrt(FRESH_SAMPLES)
        shares = means / np.maximum([figures.profits[firm] for firm in firms], 1.0)
        top, worst = int(means.argmax()), int(shares.argmax())
        offered = {market.plants.ids[p]: tuple(offers[p].tolist()) for p in self._players.values()}
        outcome = Outcome.of(
            figures,
            verdict=Verdict.APPROXIMATE,
            max_gain=float(means[top]),
            deviation=Deviation(firms[top], float(means[top]), outputs[top]),
            gains=Figures(firms, means),
            under_shocks=replace(
                more,
                prices=tuple(model.prices.tolist()),
                offers=offered,
                gain_errors=Figures(firms, errors),
            ),
        )
        summary = (
            "No formula covers this market, so these offers are the best that a search found. "
            f"{firms[worst]} is furthest from its best: it would gain {figure(means[worst], 3)} ± "
            f"{figure(errors[worst], 2)} {market.scenario.currency}/h, or {shares[worst]:.2%} of "
            "its profit."
        )
        indicative = (figures.welfare.total,) * 2
        return Solution("sfe", outcome.verdict, (outcome,), summary, (SAMPLED,), indicative)

    def view(self, market: Market, outcome: Outcome, firm: str) -> FirmView | None:
        if firm not in self._players or outcome.under_shocks is None:
            return None
        model, plant, offers = self._model, self._players[firm], self._model.at_cost.copy()
        for name, offer in outcome.under_shocks.offers.items():
            offers[market.plants.ids.index(name)] = offer
        outlook = Outlook(model, plant, offers, self._demand, market.capacities)
        cost, own, prices = model.costs[plant], offers[plant], model.prices.tolist()
        now = _output(outlook, path_of(own)), outcome.profits[firm]
        paths = [path_of(np.minimum(scale * own, cost.most)) for scale in np.linspace(0, 2, 41)]
        shift = now[1] - outlook.value(path_of(own))
        scaled = Line(
            "Scaling its offer",
            [_output(outlook, p) for p in paths],
            [outlook.value(p) + shift for p in paths],
        )
        rows, quantities = best = outlook.best()
        lines = (
            Line("Marginal cost", list(cost.quantities), list(cost.prices)),
            Line("Offer", own.tolist(), prices),
            Line("Best response", quantities.tolist(), model.prices[rows.astype(int)].tolist()),
        )
        at = now[0], float(np.interp(now[0], own, prices))
        return FirmView(
            firm,
            (scaled,),
            now,
            (_output(outlook, best), now[1] + outcome.gains[firm]),
            "Expected profit against expected output, as the firm scales its whole offer.",
            (UnitView(market.plants.ids[plant], lines, at, is_whole=True),),
            SignMap(prices[1:], outlook.quantities.tolist(), outlook.optimality().tolist()),
        )


def _output(outlook: Outlook, path: tuple[Floats, Floats]) -> float:
    below = np.array(
        [
            np.interp(q, outlook.quantities, outlook.below[int(r)])
            for r, q in zip(*path, strict=True)
        ]
    )
    return float(np.diff(path[1]) @ (1 - (below[1:] + below[:-1]) / 2))
