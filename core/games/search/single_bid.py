"""One bid for all periods. Each period clears by itself, and firms maximise their mean payoff."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Flags, Floats, Indices
from core.clearing.market import Market
from core.clearing.settlement import average
from core.games.check.residual import capped
from core.games.check.responses import MOST_PEAKS
from core.games.check.scanning import MOST_SWEEPS, refine_bid
from core.games.check.single_bid import Stage, best_single_bid
from core.games.check.tracing import scan_joint_profit, trace_residual_demand
from core.games.check.verdict import Response
from core.games.firm_view import FirmView
from core.games.measures.averages import common_regime
from core.games.models.offer_game import OfferGame
from core.games.offers.active_set import ActiveSet
from core.games.offers.forms import Reshaping
from core.games.offers.market import NUDGE, ClearedBids, OfferMarket, ResidualProgram
from core.games.results import Outcome, Solution
from core.games.search.bidding_game import PeriodGame, congestion_regime, judge_bids
from core.games.search.firm_curves import along_bids, unit_view
from core.games.search.first_order import DAMPING, faced_falls, offer_slopes


@dataclass(frozen=True, eq=False)
class ClearedPeriods:
    """Quantities and payoffs are means over the periods."""

    bids: Floats
    quantities: Floats
    payoffs: Floats
    periods: tuple[ClearedBids, ...]


class SingleBidGame:
    """The bidding game in which the payoff is the mean over the periods, by their hours."""

    def __init__(self, periods: dict[str, PeriodGame], weights: Sequence[float]) -> None:
        self.periods, self._weights = periods, weights
        self._offer_markets = [period.offer_market for period in periods.values()]
        self.layout = self._offer_markets[0].layout
        ends = np.sort([offer_market.layout.limits for offer_market in self._offer_markets], axis=2)
        self._lower, self._upper = ends[..., 0].max(axis=0), ends[..., 1].max(axis=0)

    def play(self, bids: Floats) -> ClearedPeriods:
        bids = bids.clip(self._lower, self._upper)
        plays = tuple(offer_market.play(bids) for offer_market in self._offer_markets)
        means = np.tensordot(self._weights, [(p.quantities, p.payoffs) for p in plays], axes=1)
        return ClearedPeriods(bids, means[0], means[1], plays)

    def stationary(self, play: ClearedPeriods, held: Flags | None = None) -> Floats | None:
        from scipy.optimize import root  # Slow to import, and seldom needed.

        def excess(bids: Floats) -> Floats:
            steps = self._steps(self.play(bids))
            wanted = (bids.clip(self._lower, self._upper) - steps).clip(self._lower, self._upper)
            return bids - (wanted if held is None else np.where(held, play.bids, wanted))

        if (np.abs(first := excess(play.bids)) <= 1e-9 * np.abs(play.bids)).all():
            return play.bids
        found = root(excess, play.bids - first / 2, options={"maxfev": 20 * len(first) + 40})
        is_root = (np.abs(found.fun) <= 1e-6 * np.abs(found.x).max()).all()
        return (found.x - found.fun).clip(self._lower, self._upper) if is_root else None

    def _steps(self, play: ClearedPeriods) -> Floats:
        """How far each bid is above the one that its first-order condition asks for."""
        excess, weight = np.zeros((2, len(play.bids)))
        for share, offer_market, then in zip(
            self._weights, self._offer_markets, play.periods, strict=True
        ):
            form, slopes = (
                _reshaping(offer_market),
                offer_slopes(offer_market, play.bids, then.quantities),
            )
            opening, free = (
                ResidualProgram(offer_market, then, np.arange(len(slopes))),
                np.isfinite(slopes),
            )
            faced, hedge = faced_falls(offer_market, ActiveSet(opening, opening.point.side), slopes)
            levers = np.array(list(map(form.lever, offer_market.units, then.quantities)))
            markups = (play.bids - [form.truths[unit.id] for unit in offer_market.units]) * levers
            own = faced[np.ix_(free, free)] + np.diag(slopes[free] + DAMPING * opening.stiffness)
            yields = np.linalg.inv(own)
            excess[free] += (
                share * levers[free] * (yields @ (markups + hedge - faced @ then.quantities)[free])
            )
            weight[free] += share * levers[free] ** 2 * np.diag(yields)
        truthful = np.array(
            list(map(_reshaping(self._offer_markets[0]).truthful, self.layout.units))
        )
        return np.divide(excess, weight, out=play.bids - truthful, where=weight > 0)

    def response(self, play: ClearedPeriods, firm: str, thorough: bool) -> Response:
        rows, bids, best = self.layout.firms[firm], play.bids.copy(), None
        if len(rows) == 1 and all(
            own.market.is_quadratic and not own.layout.exposure[rows].any()
            for own in self._offer_markets
        ):
            row, stages = int(rows[0]), []
            for weight, offer_market, then in zip(
                self._weights, self._offer_markets, play.periods, strict=True
            ):
                if (trace := trace_residual_demand(offer_market, then, row)).exact:
                    residual = capped(trace.residual, offer_market.cap)
                    stages.append(
                        Stage(weight, _reshaping(offer_market), offer_market.units[row], residual)
                    )
            if len(stages) == len(self._offer_markets):
                best, bids[row] = best_single_bid(stages, self._lower[row], self._upper[row])

        if not (is_exact := best is not None):
            found = self._searched(play, rows, thorough)
            best, bids = float(found.payoffs[rows].sum()), found.bids
        assert best is not None
        sold = float(self.layout.signs[rows] @ self.play(bids).quantities[rows])
        named = {self.layout.units[row].id: float(bids[row]) for row in rows}
        return Response(firm, float(play.payoffs[rows].sum()), best, sold, is_exact, named)

    def _searched(self, play: ClearedPeriods, rows: Indices, thorough: bool) -> ClearedPeriods:
        """Each bid's whole range in turn, from the present bids and others; then all together."""

        def payoff(tried: ClearedPeriods) -> float:
            return float(tried.payoffs[rows].sum())

        def played(own: Floats) -> ClearedPeriods:
            bids = play.bids.copy()
            bids[rows] = own
            return self.play(bids)

        found = []
        for start in [play, *map(played, self.layout.limits[rows].T if thorough else ())]:
            for _ in range(MOST_SWEEPS):
                before = payoff(start)
                for row in rows:
                    start = max(
                        [start, *map(self.play, self._peaks(start.bids, rows, row))], key=payoff
                    )
                if payoff(start) <= before + 1e-6 * abs(before):
                    break
            found.append(start)
        best, limits = max(found, key=payoff), self.layout.limits[rows]
        if thorough:
            polished = refine_bid(lambda own: payoff(played(own)), best.bids[rows], limits)
            best = max([best, played(polished)], key=payoff)
        return best

    def _peaks(self, bids: Floats, rows: Indices, row: int) -> list[Floats]:
        """The bids at which the periods' scans of one unit add up to most."""
        scans = [
            scan_joint_profit(p.straight, p.straight.play(bids), rows, row)
            for p in self.periods.values()
        ]
        kinks = np.unique(np.concatenate([own for _, own in scans]))
        # A tie with a flat offer is won just below it, and lost just above. At it, chance decides.
        tried = np.outer(kinks, [1 - 2.5 * NUDGE, 1 + 2.5 * NUDGE]).ravel()
        tried = tried[(np.abs(tried[:, None] - kinks) >= 0.4 * NUDGE * np.abs(kinks)).all(axis=1)]
        tried = tried.clip(self._lower[row], self._upper[row])
        total = np.zeros(len(tried))
        for weight, (profit, own) in zip(self._weights, scans, strict=True):
            way = 1 if own[-1] > own[0] else -1
            total += weight * np.interp(tried, np.maximum.accumulate(own[::way]), profit[::way])
        best = dict.fromkeys(tried[np.argsort(-total, kind="stable")].tolist())
        return [np.where(np.arange(len(bids)) == row, bid, bids) for bid in list(best)[:MOST_PEAKS]]

    def moved(self, play: ClearedPeriods, response: Response) -> ClearedPeriods:
        rows, tried = self.layout.firms[response.firm], []
        for nudge in (0.0, -NUDGE, NUDGE):
            bids = play.bids.copy()
            bids[rows] = (1 + nudge) * np.array(list(response.bids.values()))
            tried.append(self.play(bids))
            if tried[-1].payoffs[rows].sum() >= response.best - NUDGE * abs(response.best):
                break
        return max(tried, key=lambda each: each.payoffs[rows].sum())

    def outcome(self, play: ClearedPeriods, responses: list[Response]) -> Outcome:
        settled = list(map(OfferMarket.settled, self._offer_markets, play.periods))
        regimes = list(map(congestion_regime, settled))
        mean = average(settled, self._weights)
        whole = judge_bids(self, play, mean, responses, common_regime(regimes))
        shared = {"verdict": whole.verdict, "max_gain": whole.max_gain, "bids": whole.bids}
        parts = (Outcome.of(s, regime=r, **shared) for s, r in zip(settled, regimes, strict=True))
        return replace(whole, periods=tuple(zip(self.periods, parts, strict=True)))

    def state(self, play: ClearedPeriods) -> bytes:
        return b"".join(map(PeriodGame.state, self.periods.values(), play.periods))

    def welfare(self, play: ClearedPeriods) -> float:
        settled = map(OfferMarket.settled, self._offer_markets, play.periods)
        return float(np.dot(self._weights, [then.welfare.total for then in settled]))


def _reshaping(offer_market: OfferMarket) -> Reshaping:
    assert isinstance(offer_market.form, Reshaping)
    return offer_market.form


class SingleBidSolver:
    """Searches that game for equilibria, and gives an outcome for each period."""

    def __init__(self, games: Sequence[OfferGame], weights: Sequence[float]) -> None:
        self._games, self._weights = games, weights

    def _bidding(self, markets: Sequence[Market]) -> SingleBidGame:
        pairs = zip(self._games, markets, strict=True)
        return SingleBidGame(
            {game.period: game.bidding(market) for game, market in pairs}, self._weights
        )

    def solve(self, markets: Sequence[Market]) -> Solution:
        bidding = self._bidding(markets)
        return self._games[0].searched(bidding, next(iter(bidding.periods.values())).offer_market)

    def view(self, markets: Sequence[Market], outcome: Outcome, firm: str) -> FirmView | None:
        bidding = self._bidding(markets)
        if firm not in bidding.layout.firms:
            return None
        play, busiest = bidding.play(self._games[0].bids_in(outcome)), int(np.argmax(self._weights))
        name, period = list(bidding.periods.items())[busiest]
        units = tuple(unit_view(period.straight, play.bids, r) for r in bidding.layout.firms[firm])
        caption = f"Means over all periods, as the bid changes. The offer is in period {name}."
        return along_bids(bidding, play, bidding.response(play, firm, True), caption, units)
