"""The double oracle method, after Kroupa and Votroubek.

Each firm has a short list of bids. The finite game on those lists is solved, each firm's best
response to that mixture joins its list, and so on until no firm regrets its mixture.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.games.mixed.finite import finite_equilibrium
from core.games.mixed.profile import Effort, Payoffs, Peaks, Profile
from core.games.offers.market import OfferProgram
from core.games.results import GAIN_TOLERANCE

# The regret to aim for, as a share of profit. It leaves room for the check to find a little more.
AIM = GAIN_TOLERANCE / 2
MOST_ROUNDS = 200
# The search ends once so many rounds have failed to halve the regret.
PATIENCE = 40
# The lists are cut until they have no more combinations than this.
MOST_COMBINATIONS = 12_000
# A response joins its list if it gains at least this share of the largest regret.
WORTH_ADDING = 0.01
# A bid leaves its list when it has gone unused for so many rounds.
STALE = 10
# From this round on, a firm also tries going up to so many times as far as its best response.
FIRST_LEAP, LONGEST_LEAP = 6, 30.0
# Best responses are looked for afar in one of so many rounds, and before the search ends.
WIDE_EVERY = 6


class Round(NamedTuple):
    """A mixture, with each firm's expected profit and its best responses.

    `regret` is the largest share of its profit that any firm could add.
    """

    profile: Profile
    profits: Floats
    peaks: list[Peaks]
    regret: float


class DoubleOracle:
    """`lists` hold a row of bids for each entry. They change as the search goes on."""

    def __init__(
        self, payoffs: Payoffs, layout: OfferProgram, lists: Sequence[Floats], seed: int
    ) -> None:
        self._payoffs, self._lists = payoffs, list(lists)
        self._units, self._limits = list(layout.firms.values()), np.sort(layout.limits, axis=1)
        self._chances = [np.full(len(own), 1 / len(own)) for own in lists]
        self._idle = [np.zeros(len(own), int) for own in lists]
        self._peaks = [own[:0] for own in lists]
        self._random, self._begun = np.random.default_rng(seed), payoffs.work
        self.rounds = 0

    def run(self, heartbeat: Callable[[float], None]) -> Round:
        """The round of least regret, which need not be the last."""
        found: list[Round] = []
        # Only these have been held against responses from afar.
        surveyed: list[Round] = []
        least, since = 1.0, 0
        while not found or (
            self.rounds < MOST_ROUNDS and since < PATIENCE and self._payoffs.work - self._begun < 1
        ):
            heartbeat(min(math.log(max(least, AIM)) / math.log(AIM), 0.99))
            is_wide = len(found) % WIDE_EVERY == 0
            found.append(now := self._judged(*self._mixture(least), Effort(is_wide)))
            if now.regret <= AIM and not is_wide:
                found[-1] = now = self._judged(now.profile, now.profits, Effort.WIDE)
                is_wide, least = True, max(least, now.regret)
            if now.regret <= AIM:
                return self._merged(now)
            surveyed += [now] * is_wide
            least, since = (now.regret, 0) if now.regret < least / 2 else (least, since + 1)
            self.rounds += 1
            self._add_responses(now)
        for own in sorted(found, key=lambda x: x.regret)[:3]:
            surveyed.append(self._judged(own.profile, own.profits, Effort.WIDE))
        return self._merged(min(surveyed, key=lambda x: x.regret))

    def tested(self, profile: Profile) -> Round:
        """A given mixture, held against responses from afar."""
        bids, chances = profile.combinations()
        return self._judged(profile, chances @ self._payoffs.at(bids), Effort.WIDE)

    def heed(self, firm: int, deviation: Floats) -> None:
        """Take up a response that the search had missed, before it runs on."""
        self._add(firm, deviation[None])
        self._peaks[firm] = np.vstack([deviation, self._peaks[firm]])

    def _add(self, firm: int, bids: Floats) -> None:
        """Put rows of bids on a firm's list."""
        self._lists[firm] = np.vstack([self._lists[firm], bids])
        self._chances[firm] = np.append(self._chances[firm], np.zeros(len(bids)))
        self._idle[firm] = np.append(self._idle[firm], np.zeros(len(bids), int))

    def _mixture(self, regret: float) -> tuple[Profile, Floats]:
        profile, profits, self._chances = self._solved(self._lists, self._chances, regret)
        pairs = zip(self._chances, self._idle, strict=True)
        self._idle = [np.where(chances > 0, 0, idle + 1) for chances, idle in pairs]
        return profile, profits

    def _solved(
        self, lists: Sequence[Floats], last: Sequence[Floats], regret: float
    ) -> tuple[Profile, Floats, list[Floats]]:
        """The finite game's equilibrium, its expected profits, and the chances of all entries."""
        every = Profile(self._units, lists, last)
        bids, weights = every.combinations()
        table = self._payoffs.at(bids)
        scales = np.maximum(np.abs(weights @ table), 1.0)
        precision = max(min(regret, 1e-2), AIM) / 3000
        chances = finite_equilibrium((table / scales).reshape(*every.shape, -1), last, precision)
        # The barrier leaves a trace on every entry.
        trace = min(math.sqrt(precision) * 2, 0.002)
        chances = [np.where(own >= trace, own, 0.0) for own in chances]
        chances = [own / own.sum() for own in chances]
        used = [np.argsort(-own, kind="stable")[: np.count_nonzero(own)] for own in chances]
        kept = ([x[at] for x, at in zip(part, used, strict=True)] for part in (lists, chances))
        profits = Profile(self._units, lists, chances).combinations().chances @ table
        return Profile(self._units, *kept), profits, chances

    def _judged(self, profile: Profile, profits: Floats, effort: Effort) -> Round:
        starts = [
            np.vstack([own[:1], peaks[:4], own[1:]])
            for own, peaks in zip(profile.bids, self._peaks, strict=True)
        ]
        peaks = self._payoffs.responses(profile, starts, effort, self._random)
        self._peaks = [own.bids for own in peaks]
        gains = np.array([own.payoffs[0] for own in peaks]) - profits
        return Round(profile, profits, peaks, float((gains / np.abs(profits).clip(1)).max()))

    def _add_responses(self, now: Round) -> None:
        for firm, (peaks, profit) in enumerate(zip(now.peaks, now.profits, strict=True)):
            gains = (peaks.payoffs - profit) / max(abs(profit), 1.0)
            most = len(gains) if len(self._units) <= 2 else 2
            new = peaks.bids[:most][gains[:most] >= max(WORTH_ADDING * now.regret, AIM / 2)]
            if len(new) and gains[0] > now.regret / 2 and self.rounds >= FIRST_LEAP:
                new = np.vstack([new, self._leap(firm, now.profile.bids[firm], new[0])])
            self._keep(firm, self._idle[firm] < STALE)
            self._add(firm, new)
        while math.prod(map(len, self._lists)) > MOST_COMBINATIONS:
            self._drop_one()

    def _leap(self, firm: int, draws: Floats, response: Floats) -> Floats:
        """Two firms that share a full line would otherwise inch along its limit in turns."""
        step = response - draws[np.abs(draws - response).sum(axis=1).argmin()]
        ahead = response + step * LONGEST_LEAP ** self._random.random()
        return ahead.clip(*self._limits[self._units[firm]].T)

    def _drop_one(self) -> None:
        """The entry that has been idle longest; or else the least likely in the longest list."""
        firm = int(np.argmax([own.max() + len(own) / 1e3 for own in self._idle]))
        chances = np.where(self._chances[firm] > 0, self._chances[firm], 2.0)
        worst = np.lexsort([chances, -self._idle[firm]])[0]
        self._keep(firm, np.arange(len(chances)) != worst)

    def _keep(self, firm: int, kept: np.ndarray) -> None:
        for own in (self._lists, self._chances, self._idle):
            own[firm] = own[firm][kept]
        if not self._chances[firm].any():
            self._chances[firm] = np.ones(len(self._chances[firm]))
        self._chances[firm] = self._chances[firm] / self._chances[firm].sum()

    def _merged(self, found: Round) -> Round:
        """With each cluster of draws replaced by its mean, if that leaves no more regret."""
        lists, chances = _merged_draws(self._payoffs, found)
        if [*map(len, lists)] == [*found.profile.shape]:
            return found
        profile, profits, _ = self._solved(lists, chances, AIM)
        other = self._judged(profile, profits, Effort.NEARBY)
        return other if other.regret <= max(found.regret, AIM) else found


def _merged_draws(payoffs: Payoffs, found: Round) -> tuple[list[Floats], list[Floats]]:
    """Each firm's bids and chances, with draws that share a peak of its profit taken as one.

    Two draws share a peak if the bids halfway between them pay no less.
    """
    profile, lists, sums = found.profile, [], []
    for firm, (bids, chances) in enumerate(zip(profile.bids, profile.chances, strict=True)):
        cluster = np.arange(len(bids))
        if len(bids) > 1:
            rivals, rows = profile.combinations(firm), profile.units[firm]
            gaps = np.abs(bids[:, None] - bids).sum(axis=2)
            gaps[np.triu_indices(len(bids))] = np.inf
            nearest = gaps[1:].argmin(axis=1)
            tried = np.tile(rivals.bids, (len(nearest), 1))
            tried[:, rows] = ((bids[1:] + bids[nearest]) / 2).repeat(len(rivals.bids), axis=0)
            halfway = payoffs.at(tried)[:, firm].reshape(len(nearest), -1) @ rivals.chances
            least = found.profits[firm] - AIM * max(abs(found.profits[firm]), 1.0)
            for draw in np.flatnonzero(halfway >= least):
                cluster[draw + 1] = cluster[nearest[draw]]
        weights = (np.unique(cluster)[:, None] == cluster) * chances
        sums.append(weights.sum(axis=1))
        lists.append(weights @ bids / sums[-1][:, None])
    return lists, sums
