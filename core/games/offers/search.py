"""Searches for equilibria: by first-order conditions, and by best responses in turn."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Generic

import numpy as np

from core.arrays import Floats
from core.clearing.failures import InfeasibleError, StalledError
from core.games.offers.contest import Contest, P
from core.games.results import Outcome, Verdict

MOST_JUMPS = 25
# Relative. Bids this close are the same point, or the same state of a cycle.
SAME_POINT, SAME_STATE = 1e-8, 1e-4
# Share of profit. A firm moves for any gain above this, which is far below the check's tolerance.
WORTH_MOVING = 1e-9
# Best responses are given up once so many rounds have failed to halve the largest gain.
PATIENCE = 6


class Search(Generic[P]):
    """Finding a candidate and checking it are separate: nothing is kept until it is checked.

    `cycle` holds the states of the first cycle that is met, `wandering` the range of welfare in
    it, or over the last rounds of best responses that never settled.
    """

    def __init__(self, contest: Contest[P], order: Sequence[str] = ()) -> None:
        self._contest, self._order = contest, order or list(contest.layout.firms)
        self._checked: list[tuple[P, Outcome]] = []
        self._left: set[bytes] = set()
        self.cycle: list[Outcome] = []
        self.wandering: tuple[float, float] | None = None
        self.rounds = 0

    def outcomes(self, *verdicts: Verdict) -> list[Outcome]:
        return [outcome for _, outcome in self._checked if outcome.verdict in verdicts]

    @property
    def equilibria(self) -> list[Outcome]:
        return self.outcomes(Verdict.VERIFIED, Verdict.SEARCHED)

    def check(self, play: P) -> Outcome:
        for earlier, outcome in self._checked:
            if _close(earlier.bids, play.bids, 1e2 * SAME_POINT):
                return outcome
        self._checked.append((play, self._judged(play)))
        return self._checked[-1][1]

    def _judged(self, play: P) -> Outcome:
        firms = self._contest.layout.firms
        return self._contest.outcome(play, [self._contest.response(play, f, True) for f in firms])

    def jump_from(self, play: P) -> Outcome | None:
        """Solve the first-order conditions under the limits that bind, until those hold."""
        met: list[Floats] = []
        with suppress(InfeasibleError, StalledError):
            while len(met) < MOST_JUMPS and (bids := self._contest.stationary(play)) is not None:
                if _close(bids, play.bids, SAME_POINT):
                    return self.check(play)
                if (key := np.float32(bids).tobytes()) in self._left and not _close(
                    bids, play.bids, SAME_STATE
                ):
                    break
                self._left.add(key)
                met.append(bids)
                play = self._contest.play(bids)
        return None

    def respond_from(self, play: P, most_rounds: int, plainly: bool = False) -> None:
        """Best responses in turn, until a whole round moves nobody or a state comes back.

        Unless `plainly`, it takes short cuts, and gives up when it makes no headway.
        """
        thorough = plainly
        rounds: list[list[P]] = []
        gains: list[float] = []
        while len(rounds) < most_rounds:
            moves, gain = self._round(play, thorough)
            if not moves:
                self.rounds = self.rounds or len(rounds) + 1
                if thorough or self.check(play).verdict.is_equilibrium:
                    self.check(play)
                    return
                thorough = True
                continue
            play = moves[-1]
            rounds.append(moves)
            gains.append(gain)
            if period := _period([ends[-1].bids for ends in rounds]):
                self._went_round(rounds[-period:], is_cycle=True)
                return
            if not plainly:
                jumped = self.jump_from(play)
                if jumped and jumped.verdict.is_equilibrium:
                    return
                if len(gains) > PATIENCE and min(gains[-PATIENCE:]) > min(gains[:-PATIENCE]) / 2:
                    break
        if not self.check(play).verdict.is_equilibrium:
            self._went_round(rounds[len(rounds) // 2 :], is_cycle=False)

    def _round(self, play: P, thorough: bool) -> tuple[list[P], float]:
        moves, largest = [], 0.0
        for firm in self._order:
            response = self._contest.response(play, firm, thorough)
            if response.pays(WORTH_MOVING):
                moved = self._contest.moved(play, response)
                gain = moved.payoffs[self._contest.layout.firms[firm]].sum() - response.payoff
                if gain > WORTH_MOVING * max(1.0, abs(response.payoff)):
                    play, largest = moved, max(largest, gain)
                    moves.append(play)
        return moves, largest

    def _went_round(self, rounds: list[list[P]], is_cycle: bool) -> None:
        if is_cycle and not self.cycle:
            self.cycle, self.wandering = [self._judged(moves[-1]) for moves in rounds], None
        if self.wandering is None:
            welfare = [self._contest.welfare(play) for moves in rounds for play in moves]
            self.wandering = min(welfare), max(welfare)


def _close(one: Floats, other: Floats, share: float) -> bool:
    size = np.maximum(np.abs(one), np.abs(other))
    return bool((np.abs(one - other) <= share * (size + 1e-3 * size.max())).all())


def _period(states: Sequence[Floats]) -> int:
    """How many rounds ago the last state was met before, not counting the round just past."""
    last = states[-1]
    for back in range(2, len(states)):
        between = states[-back:-1]
        if _close(last, states[-1 - back], SAME_STATE) and not all(
            _close(last, state, 1e2 * SAME_STATE) for state in between
        ):
            return back
    return 0


def distinct(outcomes: Iterable[Outcome]) -> list[Outcome]:
    """Outcomes that differ in prices or dispatch, and not merely in bids that change nothing."""
    kept: list[Outcome] = []
    for outcome in outcomes:
        if not any(
            _close(outcome.prices.array, other.prices.array, 10 * SAME_STATE)
            and _close(outcome.dispatch.array, other.dispatch.array, 100 * SAME_STATE)
            for other in kept
        ):
            kept.append(outcome)
    return kept
