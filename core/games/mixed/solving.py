"""Searches for a mixed equilibrium from several starts, has it checked, and averages its draws."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from core.arrays import Figures, Floats
from core.clearing.failures import InfeasibleError, StalledError
from core.clearing.ratings import CONGESTED
from core.clearing.settlement import Settlement, average
from core.games.check.mixed import mixed_response
from core.games.check.verdict import Response, judge_outcome
from core.games.mixed.double_oracle import DoubleOracle, Round
from core.games.mixed.offers import OfferPayoffs
from core.games.mixed.outputs import OutputPayoffs
from core.games.mixed.profile import Effort, Payoffs, Profile
from core.games.offers.market import ClearedBids
from core.games.results import GAIN_TOLERANCE, MIXED, Draw, Habit, Mixture, Outcome
from core.games.search.bidding_game import PeriodGame, congestion_regime
from core.games.search.starts import guesses, truthful_bids

# The search goes on from a deviation that the check finds at most so many times.
MOST_CHECKS = 3
# Steps towards the first-order conditions, which make the first start.
MOST_JUMPS = 8
# Welfare is off by about this much, times the firms' profits, times the root of the regret.
ERROR_FACTOR = 0.3
# So many of a firm's likeliest draws at a nearby capacity start a search.
WARM_DRAWS = 8
# A draw fills a line if it adds so much to the chance of that, and changes output by such a share.
FILLS, CHANGES = 0.1, 0.01


class _Found(NamedTuple):
    """A mixture, with the market's figures at each of its combinations."""

    profile: Profile
    regret: float
    plays: list[ClearedBids]
    settled: list[Settlement]
    chances: Floats

    @property
    def welfare(self) -> Floats:
        return np.array([own.welfare.total for own in self.settled])


class MixedSearch:
    """For one market. `heartbeat` is told the share of the work that is done."""

    def __init__(self, bidding: PeriodGame, heartbeat: Callable[[float], None]) -> None:
        self._bidding, self._layout, self._heartbeat = bidding, bidding.layout, heartbeat
        self._truthful, straight = truthful_bids(bidding.offer_market), bidding.straight
        self._payoffs: Payoffs = (
            OfferPayoffs(straight, self._truthful)
            if straight.form.shapes_cost
            else OutputPayoffs(straight)
        )

    def solve(self, starts: int, near: Outcome | None) -> Outcome:
        """The expected outcome of the mixture of least regret.

        `near` is the outcome of a similar market. If all `starts` stall, one more is tried.
        """
        oracle, found, others = (near and self._kept(near)) or self._searched(starts, near)
        checked = [(found, self._responses(found))]
        while len(checked) < MOST_CHECKS and self._bidding.offer_market.market.is_quadratic:
            found, responses = checked[-1]
            limit = max(2 * found.regret, GAIN_TOLERANCE)
            if not (missed := [at for at, own in enumerate(responses) if own.pays(limit)]):
                break
            for firm in missed:
                oracle.heed(firm, np.array([*responses[firm].bids.values()]))
            found = self._run(oracle, starts, starts + 1)
            checked.append((found, self._responses(found)))
        found, responses = min(checked, key=lambda pair: _regret(pair[1]))
        return self._outcome(found, responses, others)

    def _kept(self, near: Outcome) -> tuple[DoubleOracle, _Found, list[float]] | None:
        """The other market's mixture, if it still holds. A new one would differ by noise alone."""
        profile = self._profile_of(near)
        oracle = DoubleOracle(self._payoffs, self._layout, profile.bids, 0)
        tested, mixture = oracle.tested(profile), near.mixture
        if tested.regret > max(GAIN_TOLERANCE, 1.1 * mixture.regret if mixture else 0.0):
            return None
        found = self._cleared(tested)
        shift = float(found.chances @ found.welfare) - near.welfare.total
        return oracle, found, [mixture.low + shift, mixture.high + shift] if mixture else []

    def _profile_of(self, outcome: Outcome) -> Profile:
        units, bids, chances = self._layout.firms, [], []
        for firm, rows in units.items():
            draws = (
                outcome.mixture.strategies[firm] if outcome.mixture else [Draw(1.0, outcome.bids)]
            )
            bids.append(np.array([[x.bids[self._layout.units[n].id] for n in rows] for x in draws]))
            chances.append(np.array([draw.probability for draw in draws]))
        return Profile(list(units.values()), bids, chances)

    def _searched(
        self, starts: int, near: Outcome | None
    ) -> tuple[DoubleOracle, _Found, list[float]]:
        """The search of least regret, with the welfare of those that did about as well."""
        runs: list[tuple[DoubleOracle, _Found]] = []
        for seed, lists in enumerate(self._starts(self._profile_of(near) if near else None)):
            oracle = DoubleOracle(self._payoffs, self._layout, lists, seed)
            runs.append((oracle, self._run(oracle, seed, starts + 1)))
            is_close = any(own.regret <= GAIN_TOLERANCE for _, own in runs)
            if len(runs) >= starts + (not is_close) or self._payoffs.work > 1:
                break
        oracle, found = min(runs, key=lambda run: run[1].regret)
        close = (x for _, x in runs if x.regret <= max(10 * found.regret, GAIN_TOLERANCE))
        return oracle, found, [float(own.chances @ own.welfare) for own in close]

    def _starts(self, near: Profile | None) -> Iterator[list[Floats]]:
        """Each firm's first list: from the first-order conditions, honest bids, then at random."""
        units, offer_market = self._layout.firms.values(), self._bidding.offer_market
        limits = np.sort(self._layout.limits, axis=1).T
        bids = near.likeliest if near else self._truthful
        with suppress(InfeasibleError, StalledError):
            for _ in range(MOST_JUMPS):
                moved = self._bidding.stationary(self._bidding.play(bids))
                if moved is None or np.allclose(moved, bids, rtol=1e-9):
                    break
                bids = moved.clip(*limits)
        lists = [bids[None, rows] for rows in units]
        if near and max(near.shape) > 1:
            most = WARM_DRAWS if len(lists) <= 2 else 3 if len(lists) <= 5 else 1
            lists = [np.vstack([x, own[:most]]) for x, own in zip(lists, near.bids, strict=True)]
        yield lists
        yield [self._truthful[None, rows] for rows in units]
        for bids in guesses(offer_market, offer_market.play(self._truthful)):
            yield [bids[None, rows] for rows in units]

    def _run(self, oracle: DoubleOracle, done: int, total: int) -> _Found:
        return self._cleared(oracle.run(lambda x: self._heartbeat(min((done + x) / total, 1.0))))

    def _cleared(self, found: Round) -> _Found:
        bids, chances = found.profile.combinations()
        plays = list(map(self._bidding.play, bids))
        settled = list(map(self._bidding.offer_market.settled, plays))
        return _Found(found.profile, max(found.regret, 0.0), plays, settled, chances)

    def _responses(self, found: _Found) -> list[Response]:
        profile, responses = found.profile, []

        @cache
        def audit() -> list[Floats]:
            random = np.random.default_rng(len(found.plays))
            peaks = self._payoffs.responses(profile, profile.bids, Effort.AUDIT, random)
            return [own.bids for own in peaks]

        payoffs = found.chances @ np.array([play.payoffs for play in found.plays])
        places = np.arange(len(found.plays)).reshape(profile.shape)
        for at, (firm, rows) in enumerate(self._layout.firms.items()):
            self._heartbeat(1.0)
            responses.append(
                mixed_response(
                    self._bidding.offer_market,
                    firm,
                    float(payoffs[rows].sum()),
                    [found.plays[row] for row in places.take(0, axis=at).ravel()],
                    profile.combinations(at).chances,
                    lambda at=at: audit()[at],  # type: ignore[misc]
                )
            )
        return responses

    def _outcome(self, found: _Found, responses: list[Response], others: list[float]) -> Outcome:
        layout, profile, chances = self._layout, found.profile, found.chances
        mean, strategies = average(found.settled, chances.tolist()), {}
        for (firm, rows), bids, own in zip(
            layout.firms.items(), profile.bids, profile.chances, strict=True
        ):
            ids = tuple(layout.units[row].id for row in rows)
            strategies[firm] = tuple(map(Draw, own.tolist(), (Figures(ids, x) for x in bids)))
        is_full = np.array([own.shadow_prices.array > CONGESTED for own in found.settled])
        welfare, profits = [mean.welfare.total, *others], sum(abs(x.payoff) for x in responses)
        mixture = Mixture(
            strategies,
            welfare_sd=math.sqrt(chances @ (found.welfare - welfare[0]) ** 2),
            low=float(min(welfare)),
            high=float(max(welfare)),
            regret=(regret := _regret(responses)),
            error=max(ERROR_FACTOR * math.sqrt(regret) * profits, float(np.ptp(welfare)) / 2),
            congestion=Figures(mean.flows.ids, chances @ is_full),
            habits=tuple(self._habits(found, is_full, mean.flows.ids)),
        )
        likeliest = Figures(tuple(unit.id for unit in layout.units), profile.likeliest)
        regime = MIXED if len(chances) > 1 else congestion_regime(mean)
        return replace(
            judge_outcome(mean, responses, lambda: False, likeliest, regime), mixture=mixture
        )

    def _habits(self, found: _Found, is_full: np.ndarray, lines: Sequence[str]) -> Iterator[Habit]:
        """Each firm's draws, grouped by how they differ from the one that congests least."""
        layout, shape = self._layout, found.profile.shape
        sold = np.array([layout.is_own @ (layout.signs * play.quantities) for play in found.plays])
        draws = np.indices(shape).reshape(len(shape), -1)
        for at, (firm, chances) in enumerate(zip(layout.firms, found.profile.chances, strict=True)):
            given = (draws[at] == np.arange(shape[at])[:, None]) * found.chances / chances[:, None]
            output, filled = given @ sold[:, at], given @ is_full
            is_common = chances >= min(0.02, chances.max())
            usual = int(np.where(is_common, filled.sum(axis=1).round(1), np.inf).argmin())
            grouped = defaultdict(list)
            for draw in range(shape[at]):
                more = np.append(filled[draw] - filled[usual], 0.0)
                line = lines[int(more.argmax())] if more.max() > FILLS else None
                change = (output[draw] - output[usual]) / (1e-6 + abs(output[usual]))
                is_changed = abs(change) > CHANGES * (1 if line else 5)
                grouped[int(np.sign(change)) * is_changed, line].append(draw)
            for (way, line), own in grouped.items():
                mean = float(np.average(output[own], weights=chances[own]))
                yield Habit(firm, float(chances[own].sum()), mean, int(way), line)


def _regret(responses: Sequence[Response]) -> float:
    return max(own.gain / max(abs(own.payoff), 1.0) for own in responses)
