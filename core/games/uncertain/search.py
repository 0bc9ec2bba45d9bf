"""The search for an equilibrium under sampled shocks, by damped best replies."""

from collections.abc import Callable, Sequence

import numpy as np

from core.arrays import Floats, Indices
from core.games.uncertain.fixed_outputs import OutputResidual
from core.games.uncertain.replies import Design, Path, Player, SampledResidual, path_of
from core.games.uncertain.sampling import Sampled
from core.games.uncertain.twins import mean_of

# The share of the way to its best reply that a firm moves: at first, and at least.
FIRST_STEP, LEAST_STEP = 0.5, 0.04
# The rounds after which that share has halved.
HALVING = 6

Outlook = SampledResidual | OutputResidual


def outlook_of(
    model: Sampled,
    player: Player,
    offers: Floats,
    demand: Floats,
    limits: Floats,
    roughly: bool = False,
) -> Outlook:
    """What a player can earn by each choice that its design allows, against the others' offers."""
    kind = OutputResidual if player.design is Design.QUANTITY else SampledResidual
    return kind(model, player, player.residual(model, offers, demand, limits, roughly))


def move(
    offers: Floats,
    player: Player,
    outlook: Outlook,
    path: Path,
    step: float,
    freely: bool = False,
) -> None:
    """Take a player's offer a share of the way to a path.

    Unless it moves `freely`, it stays within its keenest offer. A path is arbitrary at prices that
    are never reached, and that would mislead its rivals.
    """
    rows, is_curve = path[0].astype(int), player.design is not Design.QUANTITY
    reply = np.bincount(rows, path[1]) / np.bincount(rows)
    if is_curve and not freely:
        reply = np.minimum(reply, player.keenest)
    own = np.minimum(player.offer(offers), outlook.quantities[-1])
    moved = own + step * (reply - own)
    if is_curve:
        moved[-2:] = player.at_cost[-1]
    offers[player.plants] = player.split(moved)


def search_offers(
    model: Sampled,
    players: Sequence[Player],
    twins: Indices,
    samples: Sequence[Floats],
    limits: Floats,
    heartbeat: Callable[[float], None],
    start: Floats,
) -> Floats:
    """A round for each sample, in which each player moves part of the way to its best reply.

    Plants that are `twins` then take their mean offer. The round of least regret is kept.

    Fixed outputs settle far sooner, and then only follow each sample's noise. So they move half way
    throughout, and the mean of the later rounds is kept.
    """
    offers, kept, least = start.copy(), start, np.inf
    is_fixed, rounds = players[0].design is Design.QUANTITY, list[Floats]()
    for round, demand in enumerate(samples):
        step, worst, before = (
            max(FIRST_STEP / (1 + round / HALVING), LEAST_STEP),
            0.0,
            offers.copy(),
        )
        for player in players:
            heartbeat(round / len(samples))
            outlook = outlook_of(model, player, offers, demand, limits, roughly=True)
            best = outlook.value(path := outlook.best())
            regret = best - outlook.value(path_of(player.offer(offers)))
            worst = max(worst, regret / max(abs(best), 1.0))
            move(offers, player, outlook, path, FIRST_STEP if is_fixed else step)
        offers = mean_of(twins, offers)
        rounds.append(offers.copy())
        if worst < least:
            kept, least = before, worst
    return np.mean(rounds[len(rounds) // 2 :], axis=0) if is_fixed else kept
