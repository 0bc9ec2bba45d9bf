"""A leader's linear rule, which makes each follower choose what the leader wants."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from core.arrays import Figures
from core.auctions.results import as_json
from core.errors import InputError, listing
from core.phrases import figure
from core.scenario.auction import AuctionSetup, Follower

TEXTBOOK_FOLLOWERS = (
    Follower(follower="One", wish=3, target=1),
    Follower(follower="Two", wish=5, target=2),
)


@dataclass(frozen=True)
class Incentive:
    """The rule is v = intercept + the sum of slope * u. It `works` if curvatures are above 0."""

    slopes: Figures
    intercept: float
    curvatures: Figures
    works: bool
    summary: str

    def to_dict(self) -> dict[str, Any]:
        return dict(as_json(self))


def incentive_rule(setup: AuctionSetup) -> Incentive:
    """Each slope makes the follower's cost level at the target. It must be a minimum too."""
    followers = setup.followers or TEXTBOOK_FOLLOWERS
    ids = tuple(each.follower for each in followers)
    if len(set(ids)) < len(ids):
        raise InputError(f"auction.followers: '{max(ids, key=ids.count)}' is listed twice.")
    if idle := [each.follower for each in followers if not each.target]:
        raise InputError(f"auction.followers: at a target of 0, no rule has a hold on {idle[0]}.")
    wishes, targets = np.array([(each.wish, each.target) for each in followers]).T
    slopes = -(2 * (targets - wishes) + setup.leader_target) / targets
    intercept, curvatures = setup.leader_target - float(slopes @ targets), 2 + 2 * slopes
    terms = (
        f"{'-' if s < 0 else '+'} {figure(abs(s))} u({n})" for n, s in zip(ids, slopes, strict=True)
    )
    failing = [name for name, curvature in zip(ids, curvatures, strict=True) if curvature <= 0]
    finding = "works: the target is each follower's best choice"
    if failing:
        finding = f"fails the second-order check: the target is no minimum for {listing(failing)}"
    summary = f"The rule v = {figure(intercept)} {' '.join(terms)} {finding}."
    return Incentive(
        Figures(ids, slopes), intercept, Figures(ids, curvatures), not failing, summary
    )
