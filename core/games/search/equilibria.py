"""Searches for equilibria of a bidding game, and words what it found.

It solves the first-order conditions under a fixed active set, and falls back on best responses
in turn (Gauss-Seidel diagonalisation).
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Generic

import numpy as np

from core.arrays import Figures, Flags, Floats
from core.clearing.failures import InfeasibleError, StalledError
from core.errors import counted
from core.games.check.verdict import Response
from core.games.game import Game
from core.games.offers.forms import BidForm
from core.games.results import GAIN_TOLERANCE, Outcome, ResponsePath, Solution, Verdict, in_order
from core.games.search.bidding_game import BiddingGame, P
from core.games.wording import deviation_clause, equilibria_sentence

MOST_JUMPS = 25
# Relative. Bids this close are the same point, or the same state of a cycle.
SAME_POINT, SAME_STATE = 1e-8, 1e-4
# Share of profit. A firm moves for any gain above this, which is far below the check's tolerance.
WORTH_MOVING = 1e-9
# Money per hour. In plain best responses, a firm ignores a smaller gain, if the check would too.
PLAIN_THRESHOLD = 1e-3
# Best responses are given up once so many rounds have failed to halve the largest gain.
PATIENCE = 6
# Share of profit. A point at which nobody gains more is worth showing as approximate.
NEAR = 1e-3
_NO_PROOF = "That does not prove that there is none."


class EquilibriumSearch(Generic[P]):
    """Finding a candidate and checking it are separate: nothing is kept until it is checked.

    `cycle` holds the states of the first cycle that is met, `wandering` the range of welfare in
    it, or over the last rounds of best responses that never settled.
    """

    def __init__(self, bidding: BiddingGame[P]) -> None:
        self._bidding = bidding
        self._responses: dict[tuple[bytes, str, bool], Response] = {}
        self._checked: list[tuple[P, Outcome]] = []
        self._left: set[bytes] = set()
        self._jumped_from: set[bytes] = set()
        self.cycle: list[Outcome] = []
        self.wandering: tuple[float, float] | None = None
        self.given: list[Outcome] = []

    def outcomes(self, *verdicts: Verdict) -> list[Outcome]:
        return [outcome for _, outcome in self._checked if outcome.verdict in verdicts]

    @property
    def equilibria(self) -> list[Outcome]:
        return self.outcomes(Verdict.VERIFIED, Verdict.SEARCHED)

    def check(self, play: P, run: ResponsePath | None = None) -> Outcome:
        for earlier, outcome in self._checked:
            if _close(earlier.bids, play.bids, 1e2 * SAME_POINT):
                return outcome
        self._checked.append((play, self._judged(play, run)))
        return self._checked[-1][1]

    def _judged(self, play: P, run: ResponsePath | None) -> Outcome:
        responses = [self._response(play, firm, True) for firm in self._bidding.layout.firms]
        return replace(self._bidding.outcome(play, responses), run=run)

    def _response(self, play: P, firm: str, thorough: bool) -> Response:
        key = play.bids.tobytes(), firm, thorough
        if key not in self._responses:
            self._responses[key] = self._bidding.response(play, firm, thorough)
        return self._responses[key]

    def check_given(self, given: Floats, truthful: Floats) -> None:
        """Check the point at which the units with no given bid (NaN) settle around the others."""
        if (held := ~np.isnan(given)).any():
            play = self._bidding.play(np.where(held, given, truthful))
            self.given = [self.jump_from(play, held) or self.check(play)]

    def jump_from(self, play: P, held: Flags | None = None) -> Outcome | None:
        """Solve the first-order conditions under the limits that bind, until those hold."""
        if held is None:
            if (state := self._bidding.state(play)) in self._jumped_from:
                return None
            self._jumped_from.add(state)
        with suppress(InfeasibleError, StalledError):
            if found := stationary_play(self._bidding, play, held, self._left):
                return self.check(found)
        return None

    def respond_from(self, play: P, most_rounds: int, order: Sequence[str], plainly: bool) -> None:
        """Best responses in turn, until a whole round moves nobody or a state comes back.

        Unless made `plainly`, they take short cuts, and end when they make no headway.
        """
        layout = self._bidding.layout
        start, thorough = Figures(tuple(unit.id for unit in layout.units), play.bids), plainly
        rounds: list[list[P]] = []
        gains: list[float] = []

        def run(confirming: int = 0) -> ResponsePath | None:
            return ResponsePath(start, tuple(order), len(rounds) + confirming) if plainly else None

        while len(rounds) < most_rounds:
            moves, gain = self._round(play, order, thorough, plainly)
            if not moves:
                if self.check(play, run(1)).verdict.is_equilibrium or thorough:
                    return
                thorough = True
                continue
            play = moves[-1]
            rounds.append(moves)
            gains.append(gain)
            if period := _period([ends[-1].bids for ends in rounds]):
                if not self.cycle:
                    self.cycle = [self._judged(ends[-1], run()) for ends in rounds[-period:]]
                    self.wandering = self._welfare_range(rounds[-period:])
                return
            if not plainly:
                jumped = self.jump_from(play)
                if jumped and jumped.verdict.is_equilibrium:
                    return
                if len(gains) > PATIENCE and min(gains[-PATIENCE:]) > min(gains[:-PATIENCE]) / 2:
                    break
        if not self.check(play, run()).verdict.is_equilibrium:
            self.wandering = self.wandering or self._welfare_range(rounds[len(rounds) // 2 :])

    def _round(
        self, play: P, order: Sequence[str], thorough: bool, plainly: bool
    ) -> tuple[list[P], float]:
        moves, largest = [], 0.0
        for firm in order:
            response = self._response(play, firm, thorough)
            size = max(1.0, abs(response.payoff))
            least = (
                min(PLAIN_THRESHOLD, GAIN_TOLERANCE * size / 2) if plainly else WORTH_MOVING * size
            )
            if response.gain > least:
                moved = self._bidding.moved(play, response)
                gain = moved.payoffs[self._bidding.layout.firms[firm]].sum() - response.payoff
                if gain > least:
                    play, largest = moved, max(largest, gain)
                    moves.append(play)
        return moves, largest

    def _welfare_range(self, rounds: list[list[P]]) -> tuple[float, float]:
        welfare = [self._bidding.welfare(play) for moves in rounds for play in moves]
        return min(welfare), max(welfare)


def stationary_play(
    bidding: BiddingGame[P], play: P, held: Flags | None = None, left: set[bytes] | None = None
) -> P | None:
    """Where the first-order conditions hold under the limits that then bind, if that is reached.

    `left` collects the bids that have been passed through, and meeting one again ends the search.
    """
    last, left = np.inf, set() if left is None else left
    for _ in range(MOST_JUMPS):
        if (bids := bidding.stationary(play, held)) is None:
            break
        # A tiny step that is no shorter than the last one is rounding.
        step = _distance(bids, play.bids)
        if step <= SAME_POINT or last / 2 < step <= 1e3 * SAME_POINT:
            return play
        key, last = bids.astype(np.float32).tobytes(), step
        if key in left and step > SAME_STATE:
            break
        left.add(key)
        play = bidding.play(bids)
    return None


def _distance(one: Floats, other: Floats) -> float:
    """The largest relative difference. Entries far below the largest count for less."""
    size = np.maximum(np.abs(one), np.abs(other))
    return float(
        (np.abs(one - other) / (size + 1e-3 * size.max(initial=0) + 1e-300)).max(initial=0)
    )


def _close(one: Floats, other: Floats, share: float) -> bool:
    return _distance(one, other) <= share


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


def search_solution(search: EquilibriumSearch, game: Game, form: BidForm) -> Solution:
    """The outcomes that a search finds, each with its verdict, and the best first."""
    solution = _found(search, game, form)
    unlisted = [o for o in search.given if not any(o is listed for listed in solution.outcomes)]
    return replace(solution, outcomes=in_order((*solution.outcomes, *unlisted)))


def _found(search: EquilibriumSearch, game: Game, form: BidForm) -> Solution:
    model, scenario = game.name, game.market.scenario
    equilibria = in_order(distinct(search.equilibria))
    local = in_order(distinct(search.outcomes(Verdict.LOCAL)))
    if equilibria:
        summary = equilibria_sentence(equilibria, scenario, form.choice)
        return Solution(model, equilibria[0].verdict, equilibria + local, summary)
    # Plain best responses are the model itself, so their cycle is its answer.
    if local and not (search.cycle and search.cycle[0].run):
        verdict, outcomes = Verdict.LOCAL, local
        clause = deviation_clause(local[0], scenario, game.bid_name)
        summary = f"No small change pays, but {clause}. The search found no true equilibrium."
    elif search.cycle:
        verdict = Verdict.CYCLE
        outcomes = in_order(replace(state, verdict=verdict) for state in search.cycle)
        summary = (
            f"They come back to the same point every {counted(len(outcomes), 'round')}. In the "
            f"state shown, {deviation_clause(outcomes[0], scenario, game.bid_name)}. "
            f"The search found no equilibrium."
        )
    else:
        verdict, summary = Verdict.NONE_FOUND, "Best responses did not settle."
        outcomes = tuple(sorted(search.outcomes(Verdict.APPROXIMATE), key=lambda o: o.max_gain)[:1])
        if outcomes:
            clause = deviation_clause(outcomes[0], scenario, game.bid_name)
            summary += f" At the point shown, {clause}. The search found no equilibrium."
            nearest = outcomes[0]
            if all(gain <= NEAR * abs(nearest.profits[f]) for f, gain in nearest.gains.items()):
                verdict = Verdict.APPROXIMATE
                summary = f"No firm can add more than {NEAR:.1%} to its profit here. {summary}"
    return Solution(model, verdict, outcomes, f"{summary} {_NO_PROOF}", cycle=search.wandering)
