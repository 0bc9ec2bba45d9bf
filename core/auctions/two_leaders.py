"""Two leaders who each announce a rule to one follower (Bossy and others, section 6.3.2).

The follower picks u to minimise (u - wish)**2 plus what it pays to both. A leader's rule is a
payment that rises by its slope with each unit of u, and the leader wants u at its own target. So
the follower picks u = wish - (the sum of the slopes) / 2.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from core.auctions.results import as_json
from core.games.results import Verdict
from core.phrases import figure
from core.scenario.auction import AuctionSetup

# The moves that are listed, if the leaders never settle.
MOVES = 12
MOST_MOVES = 200


@dataclass(frozen=True)
class LeaderMove:
    """After a move by `leader` 1 or 2: both rules' slopes, and the follower's choice."""

    leader: int
    slopes: tuple[float, float]
    choice: float


@dataclass(frozen=True)
class TwoLeaders:
    """`slopes` and `choice` are those of the equilibrium, and None if there is none."""

    verdict: Verdict
    summary: str
    targets: tuple[float, float]
    wish: float
    slopes: tuple[float, float] | None
    choice: float | None
    moves: tuple[LeaderMove, ...]

    def to_dict(self) -> dict[str, Any]:
        return dict(as_json(self))


def two_leaders(setup: AuctionSetup) -> TwoLeaders:
    """The leaders' best replies in turn from flat rules, and their equilibrium in closed form."""
    targets, wish = (setup.target_1, setup.target_2), setup.follower_wish
    limit = np.inf if setup.slope_limit is None else setup.slope_limit

    def reply(leader: int, other: float) -> float:
        return float(np.clip(2 * (wish - targets[leader]) - other, -limit, limit))

    slopes, moves = [0.0, 0.0], list[LeaderMove]()
    for turn in range(MOVES if setup.slope_limit is None else MOST_MOVES):
        if (slope := reply(leader := turn % 2, slopes[1 - leader])) == slopes[leader] and turn:
            break
        slopes[leader] = slope
        moves.append(LeaderMove(1 + leader, (slopes[0], slopes[1]), wish - sum(slopes) / 2))
    if targets[0] != targets[1] and setup.slope_limit is None:
        words = (
            "Whatever one leader announces, the other has a rule that brings the follower to its "
            f"own target. So the choice jumps between {figure(targets[0])} and "
            f"{figure(targets[1])} for ever, while the rules grow steeper. Limit the slopes to get "
            "an equilibrium."
        )
        return TwoLeaders(Verdict.NONE_EXISTS, words, targets, wish, None, None, tuple(moves))
    if targets[0] != targets[1]:
        # The leaders pull apart until one is at its limit, and the other then replies to that.
        low = int(targets[1] < targets[0])
        slopes[1 - low] = reply(1 - low, limit)
        slopes[low] = reply(low, slopes[1 - low])
        slopes[1 - low] = reply(1 - low, slopes[low])
    choice = wish - sum(slopes) / 2
    words = (
        f"With the slopes {figure(slopes[0])} and {figure(slopes[1])}, neither leader can do better"
    )
    words += f", and the follower chooses {figure(choice)}."
    words += " The rules cancel, so it gets its own wish." * (choice == wish and any(slopes))
    found = slopes[0], slopes[1]
    return TwoLeaders(Verdict.VERIFIED, words, targets, wish, found, choice, tuple(moves))
