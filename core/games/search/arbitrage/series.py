"""Cournot with arbitrage in thousands of periods at once, on a grid with no lossy links.

Each period's slope starts as that of all demand, and is bisected wherever it is not true at its
own prices. Of the points tried, the one of least regret is kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Indices
from core.clearing.diagnosis import explain_failures
from core.clearing.market import Market
from core.clearing.multiperiod.batch import Batch, merit_order
from core.clearing.multiperiod.coupling import Part
from core.clearing.multiperiod.series import Programs
from core.clearing.multiperiod.warm import WarmClearing
from core.clearing.operator import Operator
from core.clearing.parametric import AT_LOW, FREE
from core.clearing.program import Dispatch
from core.games.check.arbitrage_series import Offers, best_gains, market_size, price_takers
from core.games.offers.conjectures import MarkUpProgram
from core.games.results import GAIN_TOLERANCE
from core.games.search.arbitrage.areas import Areas
from core.games.search.arbitrage.slopes import STEEPEST

# Relative. A slope that is no further than this from the true one agrees with it.
AGREEING = 1e-9


@dataclass(frozen=True, eq=False)
class Cleared:
    """Each array has a row for each period. `falls` has a column for each area with firms."""

    falls: Floats
    side: np.ndarray
    blocks: Floats
    prices: Floats
    shadow_prices: Floats


class Judged(NamedTuple):
    """By period and firm: what it could gain per hour, and that as a share of its profit."""

    gains: Floats
    regrets: Floats


class SeriesSearch:
    """For the periods of one market, whose programs differ only in bounds and costs."""

    def __init__(self, market: Market, areas: Areas, names: Sequence[str]) -> None:
        """`names` are the periods' ids."""
        self._names = names
        self._market, self._areas, self._members = market, areas, areas.members(market)
        self._marked_up = MarkUpProgram(market, areas.portfolios)
        self._usual = self._marked_up.at(market)
        self._clearing = WarmClearing(self._usual.rows)
        self._area = np.zeros(len(areas.portfolios), np.intp)
        for column, members in enumerate(self._members.values()):
            self._area[members] = column
        self.firms = tuple(dict.fromkeys(own.firm for own in areas.portfolios))
        rows = np.array([market.firm_ids.index(own.firm) for own in areas.portfolios])
        positions, ids = market.positions, np.array([*self._members])[self._area, None]
        self._holds = (positions.firm == rows[:, None]) * 1.0
        self._sold = self._holds * (areas.of_node[positions.short] == ids)
        rights = slice(positions.first_right, None)
        self._sold[:, rights] -= self._holds[:, rights] * (areas.of_node[positions.long] == ids)

    def searched(self, part: Part, near: Cleared | None, halvings: int) -> tuple[Cleared, Judged]:
        """`near` is a solution of the same periods, from which pivoting starts."""
        consumers, programs = self._market.consumers, part.programs
        slope, area = programs.slope[consumers.linear_blocks].T, consumers.node[consumers.linear]
        response = np.divide(1, slope, out=np.zeros(slope.shape), where=slope > 0)
        response = response @ (self._areas.of_node[area][:, None] == [*self._members])
        falls = np.divide(1, response, out=np.zeros(response.shape), where=response > 0)
        best = self.cleared(part, falls, near)
        judged, takers = self.judged(programs, best), self._takers(programs, best)
        open_ = np.flatnonzero(judged.regrets.max(axis=1) > GAIN_TOLERANCE / 10)
        if not open_.size:
            return best, judged
        part, last = _some(part, open_), _rows(best, open_)
        low, high = np.full(last.falls.shape, -1.0), np.full(last.falls.shape, np.inf)
        sides, live = np.array([own.falls() for own in takers]).T[open_], np.arange(len(open_))
        for _ in range(halvings):
            now, (more, less) = last.falls[live], sides.transpose(1, 0, 2)
            is_low = now < more * (1 - AGREEING)
            is_high = ~is_low & (now > less * (1 + AGREEING))
            low[live], high[live] = (
                np.where(is_low, now, low[live]),
                np.where(is_high, now, high[live]),
            )
            wanted = np.minimum(
                np.where(is_low, more, less), STEEPEST * self._market.scenario.price_cap
            )
            is_new = (low[live] + 1e-9 * now < wanted) & (wanted < high[live] * (1 - AGREEING))
            halfway = np.minimum((low[live].clip(0) + high[live]) / 2, 2 * wanted + now)
            goes_on = (is_low | is_high).any(axis=1)
            following = np.where(is_low | is_high, np.where(is_new, wanted, halfway), now)[goes_on]
            if not (live := live[goes_on]).size:
                break
            own = _some(part, live)
            trial = self.cleared(own, following, _rows(last, live))
            last = self._with(last, live, trial)
            sides = np.array([x.falls() for x in self._takers(own.programs, trial)]).T
        other = self.judged(part.programs, last)
        better = np.flatnonzero(other.regrets.max(axis=1) < judged.regrets[open_].max(axis=1))
        for whole, theirs in zip(judged, other, strict=True):
            whole[open_[better]] = theirs[better]
        return self._with(best, open_[better], _rows(last, better)), judged

    def _with(self, whole: Cleared, rows: Indices, some: Cleared) -> Cleared:
        whole, some = (replace(x, side=self._clearing.widened(x.side)) for x in (whole, some))
        for name, array in vars(whole).items():
            array[rows] = getattr(some, name)
        return whole

    def cleared(self, part: Part, falls: Floats, near: Cleared | None) -> Cleared:
        """The market when firms expect these slopes."""
        market, rows, programs = self._market, self._usual.rows, part.programs
        count, nodes, slope = len(programs.cost), len(market.node_ids), falls.T[self._area]
        unlimited, origins = np.full(slope.shape, np.inf), self._usual.injection[nodes:, None]
        more = -slope * (self._sold @ programs.quantity), slope, -unlimited, unlimited
        arrays = map(np.vstack, zip(programs, (*more, origins + 0 * slope), strict=False))
        marked = Programs._make([*arrays, *programs[5:]])
        plain = Batch.of(market.program.rows, programs)
        marked.lower[count:] = 0.0  # Only for sizing the batch.
        batch = replace(Batch.of(rows, marked), ample=plain.ample)
        marked.lower[count:] = batch.lower[:, count:] = -plain.ample
        side = self._clearing.widened(self._merit_order(plain))
        if near is not None:
            # Without its mark-up, each firm's marginal block would pin the price by itself.
            is_usable = ((falls > 0) | (near.falls == 0)).all(axis=1)
            side[is_usable] = self._clearing.widened(near.side)[is_usable]
        points = self._clearing.optima(batch, side)
        watched, multipliers = self._clearing.watched, points.dual[:, batch.cost.shape[1] :]
        shadow_prices = np.zeros(batch.least.shape)
        shadow_prices[:, watched] = np.abs(multipliers)
        found = Cleared(
            falls.copy(),
            points.side,
            points.value[:, :count].clip(plain.lower, plain.upper),
            multipliers @ rows.on_nodes(watched)[:, :nodes],
            shadow_prices[:, rows.first_line :],
        )
        for at in np.flatnonzero(~points.holds).tolist():
            own = market.with_program(marked.one(self._usual, at))
            with explain_failures(market, self._names[part.periods[at]]):
                alone = self._marked_up.plain(market, Operator().clear(own))
            for name in ("blocks", "prices", "shadow_prices"):
                getattr(found, name)[at] = getattr(alone, name)
        return found

    def _merit_order(self, plain: Batch) -> np.ndarray:
        """The sides with no mark-ups and no limits. Each firm's total is free, and balanced."""
        side, count = merit_order(self._market, plain), plain.cost.shape[1]
        free = np.full((len(side), len(self._area)), FREE, np.int8)
        return np.hstack([side[:, :count], free, side[:, count:], free + np.int8(AT_LOW)])

    def dispatch(self, programs: Programs, found: Cleared) -> Dispatch:
        """With a column for each period."""
        rows = self._market.program.rows
        flows = rows.activity(found.blocks.T) + rows.of_injection(programs.injection)
        flows = flows[rows.first_line :] + rows.network.loop_flows[:, None]
        return Dispatch(found.blocks.T, found.prices.T, flows, found.shadow_prices.T)

    def _takers(self, programs: Programs, found: Cleared) -> list[Offers]:
        market, cap, every = self._market, self._market.scenario.price_cap, []
        prices = np.minimum(found.prices, cap)
        for area, members in self._members.items():
            plants = np.concatenate([self._areas.portfolios[at].plants for at in members])
            top = cap - prices[:, market.plants.node[plants]].min(axis=1)
            inside = self._areas.of_node == area
            every.append(price_takers(market, programs, found.blocks, prices, inside, top))
        return every

    def judged(self, programs: Programs, found: Cleared) -> Judged:
        market, plants = self._market, self._market.plants
        prices, blocks = np.minimum(found.prices, market.scenario.price_cap), found.blocks
        takers = [own.summed() for own in self._takers(programs, found)]
        paid = market.positions.payments(prices.T, programs.quantity, programs.agreed)
        gains, profits = np.zeros((2, len(blocks), len(self.firms)))
        most, sold = market_size(programs, blocks), self._sold @ programs.quantity
        for at, portfolio in enumerate(self._areas.portfolios):
            is_own, rows = np.isin(plants.of_block, portfolio.plants), portfolio.plants
            steps, price = plants.blocks[is_own], prices[:, plants.node[plants.of_block[is_own]]]
            output, firm = blocks[:, steps], self.firms.index(portfolio.firm)
            own = Offers.of(programs, steps, output, price, most)
            exposed = output.sum(axis=1) + plants.origin[rows].sum() - sold[at]
            gains[:, firm] += best_gains(takers[self._area[at]], own, exposed)
            margin = price - programs.cost[steps].T - programs.slope[steps].T * output / 2
            profits[:, firm] += (output * margin).sum(axis=1) - plants.cost_at_origin[rows].sum()
            profits[:, firm] += prices[:, plants.node[rows]] @ plants.origin[rows]
            profits[:, firm] += portfolio.share * self._holds[at] @ paid
        return Judged(gains, gains / np.abs(profits).clip(1))


def _some(part: Part, rows: Indices) -> Part:
    return Part(part.market, part.periods[rows], Programs(*(x[:, rows] for x in part.programs)))


def _rows(found: Cleared, rows: Indices) -> Cleared:
    return Cleared(*(array[rows] for array in vars(found).values()))
