"""Plays a game on its market in a fixed order, and puts the results back in the file's.

Otherwise the file's order would decide where a search ends, which shocks a sample holds, and who
wins a tie.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from core.arrays import Figures
from core.clearing.market import Market
from core.clearing.order import Order, Orders
from core.clearing.settlement import Settlement
from core.games.firm_view import FirmView
from core.games.game import Game, JointGame
from core.games.measures.averages import common_regime
from core.games.results import MIXED, Continuum, Mixture, Outcome, Solution
from core.games.search.bidding_game import congestion_regime
from core.games.uncertain.report import UnderShocks


@dataclass(frozen=True)
class Restorer:
    """`game` is on the market as the scenario lists it."""

    game: Game
    order: Order

    def solution(self, solution: Solution) -> Solution:
        mixed = solution.mixed and self.outcome(solution.mixed)
        return replace(solution, outcomes=tuple(map(self.outcome, solution.outcomes)), mixed=mixed)

    def outcome(self, outcome: Outcome) -> Outcome:
        units, deviation, run = self.game.unit_ids, outcome.deviation, outcome.run
        outcome = replace(
            outcome,
            **self.figures(outcome),
            bids=_among(outcome.bids, units),
            gains=_among(outcome.gains, self.game.market.firm_ids),
            at_bound=tuple(unit for unit in units if unit in outcome.at_bound),
            deviation=deviation and replace(deviation, bids=_among(deviation.bids, units)),
            run=run and replace(run, start=_among(run.start, units)),
            periods=tuple((name, self.outcome(then)) for name, then in outcome.periods),
            under_shocks=outcome.under_shocks and self._under_shocks(outcome.under_shocks),
            mixture=outcome.mixture and self._mixture(outcome.mixture),
            continuum=outcome.continuum and self._continuum(outcome.continuum),
        )
        if outcome.regime in (None, MIXED):
            return outcome
        # Its words list the lines in order.
        regimes = [then.regime for _, then in outcome.periods] or [congestion_regime(outcome)]
        return replace(outcome, regime=common_regime(regimes))

    def figures(self, settlement: Settlement) -> dict[str, Any]:
        market, order = self.game.market, self.order
        tables = (
            (("prices", "unserved_by_node"), market.node_ids, order.nodes),
            (("dispatch", "generator_profits"), market.plants.ids, order.generators),
            (("consumption", "consumer_surplus"), market.consumers.ids, order.demands),
            (("flows", "shadow_prices"), market.ratings.ids, order.limits(market)),
            (("profits",), market.firm_ids, order.firms),
        )
        found = {
            name: Figures(ids, getattr(settlement, name).array[np.argsort(rows)])
            for names, ids, rows in tables
            for name in names
        }
        flows = found["flows"].array.copy()
        flows[: len(order.turned)] *= np.where(order.turned, -1, 1)
        return found | {"flows": Figures(market.ratings.ids, flows)}

    def _continuum(self, continuum: Continuum) -> Continuum:
        firms = self.game.market.firm_ids
        least, most = _among(continuum.least, firms), _among(continuum.most, firms)
        return replace(continuum.mapped(self.outcome), least=least, most=most)

    def _mixture(self, mixture: Mixture) -> Mixture:
        market, units = self.game.market, self.game.unit_ids
        strategies = {
            firm: tuple(replace(x, bids=_among(x.bids, units)) for x in mixture.strategies[firm])
            for firm in market.firm_ids
            if firm in mixture.strategies
        }
        return replace(
            mixture,
            strategies=strategies,
            congestion=_among(mixture.congestion, market.ratings.ids),
            habits=tuple(sorted(mixture.habits, key=lambda x: market.firm_ids.index(x.firm))),
        )

    def _under_shocks(self, more: UnderShocks) -> UnderShocks:
        market, states = self.game.market, more.states
        return replace(
            more,
            offers={name: more.offers[name] for name in market.plants.ids if name in more.offers},
            plant_factors=more.plant_factors and _among(more.plant_factors, market.plants.ids),
            states=states and Figures(tuple(map(self.order.marks_restored, states)), states.array),
            gain_errors=more.gain_errors and _among(more.gain_errors, market.firm_ids),
            surplus_by_node=more.surplus_by_node and _among(more.surplus_by_node, market.node_ids),
            rent_by_line=more.rent_by_line and _among(more.rent_by_line, market.line_ids),
        )

    def view(self, view: FirmView | None) -> FirmView | None:
        if view is None:
            return None
        place = {name: at for at, name in enumerate(self.game.unit_ids)}
        return replace(view, units=tuple(sorted(view.units, key=lambda u: place.get(u.id, 0))))


def _among(figures: Figures, ids: Sequence[str]) -> Figures:
    """In the order of `ids`, of which it may have only some."""
    by_id = figures.to_dict()
    kept = tuple(name for name in ids if name in by_id)
    return Figures(kept, [by_id[name] for name in kept])


class _Arranger:
    """Some periods' games, copied into the order that their markets call for."""

    def __init__(self, games: Sequence[Game]) -> None:
        self._games, self._orders = games, Orders([game.market for game in games])
        self._copies: dict[bytes, list[Game]] = {}

    def __call__(self, markets: Sequence[Market]) -> tuple[list[Game], list[Market], Restorer]:
        order = self._orders.at([market.capacities for market in markets])
        if order.key not in self._copies:
            made: list[Game] = []
            for game in self._games:
                like = made[-1].market if made else None
                market = Market.of(order.arranged(game.market.scenario), like)
                made.append(type(game)(market, game.unordered))
            self._copies[order.key] = made
        copies, arranged = self._copies[order.key], []
        for game, copy, market in zip(self._games, copies, markets, strict=True):
            copy.period, copy.heartbeat = game.period, game.heartbeat
            copy.is_sampled, copy.near = game.is_sampled, game.near
            arranged.append(order.changed(copy.market, game.market, market))
        return copies, arranged, Restorer(self._games[0], order)


class OrderedGame:
    """Arranging a large grid takes longer than clearing it, so that waits until it is needed."""

    def __init__(self, game: Game) -> None:
        self._game, self._has_tied = game, False

    @property
    def period(self) -> str:
        return self._game.period

    @cached_property
    def _arranger(self) -> _Arranger:
        return _Arranger([self._game])

    def _solved(self, market: Market, solve: Callable[[Game, Market], Solution]) -> Solution:
        if not (self._has_tied or self._game.depends_on_order):
            if not (solution := solve(self._game, market)).is_tied:
                return solution
            self._has_tied = True
        (game,), (arranged,), restorer = self._arranger([market])
        return restorer.solution(solve(game, arranged))

    def solve(self, market: Market) -> Solution:
        return self._solved(market, lambda game, at: game.solve(at))

    def sketch(self, market: Market, with_cycle: bool) -> Solution:
        return self._solved(market, lambda game, at: game.sketch(at, with_cycle))

    def recleared(self, market: Market, outcome: Outcome) -> Settlement:
        if not (self._has_tied or self._game.depends_on_order):
            return self._game.recleared(market, outcome)
        (game,), (arranged,), restorer = self._arranger([market])
        settlement = game.recleared(arranged, outcome)
        return replace(settlement, **restorer.figures(settlement))

    def view(self, market: Market, outcome: Outcome, firm: str) -> FirmView | None:
        if not self._game.depends_on_order:
            return self._game.view(market, outcome, firm)
        (game,), (arranged,), restorer = self._arranger([market])
        return restorer.view(game.view(arranged, outcome, firm))


class OrderedJointGame:
    """A game with one bid for all periods, played on its markets in the fixed order."""

    def __init__(self, games: Sequence[Game], weights: Sequence[float]) -> None:
        self._arranger, self._weights = _Arranger(games), weights

    def _joint_game(self, games: Sequence[Game]) -> JointGame:
        joint_game = type(games[0]).joint_game(games, self._weights)
        assert joint_game
        return joint_game

    def solve(self, markets: Sequence[Market]) -> Solution:
        games, arranged, restorer = self._arranger(markets)
        return restorer.solution(self._joint_game(games).solve(arranged))

    def view(self, markets: Sequence[Market], outcome: Outcome, firm: str) -> FirmView | None:
        games, arranged, restorer = self._arranger(markets)
        return restorer.view(self._joint_game(games).view(arranged, outcome, firm))
