"""A Nash equilibrium of a finite game, given as an array with an axis for each player.

Its last axis holds the players' payoffs. Two players are solved by the method of Lemke and Howson,
and more by following the central path of a logarithmic barrier (an interior-point homotopy).
"""

from collections.abc import Sequence

import numpy as np
import scipy

from core.arrays import Floats

MOST_STEPS, MOST_CORRECTIONS = 600, 5
# The weight that the barrier gives to every choice, besides its chance in the last equilibrium.
LEAST_WEIGHT = 0.1


def finite_equilibrium(payoffs: Floats, last: Sequence[Floats], precision: float) -> list[Floats]:
    """Each player's chances, at which none regrets more than `precision`, unless the path is lost.

    Of several equilibria, one near the chances `last` is favoured.
    """
    found = [np.ones(1)] * len(last)
    choosing = [player for player, own in enumerate(last) if len(own) > 1]
    payoffs = payoffs.reshape([*(len(last[player]) for player in choosing), -1])[..., choosing]
    own: list[Floats] | None = []
    if len(choosing) == 1:
        own = [np.eye(len(payoffs))[payoffs.argmax()]]
    elif len(choosing) == 2:
        own = _lemke_howson(payoffs, int(last[choosing[0]].argmax()), precision)
    if choosing and not own:
        own = _CentralPath(payoffs, [last[player] for player in choosing]).end(precision)
    for player, chances in zip(choosing, own or (), strict=True):
        found[player] = chances
    return found


def _lemke_howson(payoffs: Floats, label: int, precision: float) -> list[Floats] | None:
    """None if ties or rounding lead the pivots astray."""
    rows, columns = payoffs.shape[:2]
    first, second = payoffs[..., 0], payoffs[..., 1].T
    # A constant for each of the other's choices changes no best response.
    first, second = first - first.max(axis=0), second - second.max(axis=0)
    first, second = (x / (-2 * x.min() or 1.0) + 1 for x in (first, second))
    ones = 1 + 1e-12 * np.sqrt(np.arange(2.0, 2 + rows + columns))[:, None]
    tableaux = (
        np.hstack([second, np.eye(columns), ones[rows:]]),
        np.hstack([np.eye(rows), first, ones[:rows]]),
    )
    bases, entering = (list(range(rows, rows + columns)), list(range(rows))), label
    for step in range(20 * (rows + columns)):
        tableau, basis = tableaux[step % 2], bases[step % 2]
        column = tableau[:, entering].copy()
        row = int(np.where(column > 1e-14, tableau[:, -1] / column.clip(1e-14), np.inf).argmin())
        if column[row] <= 1e-14:
            return None
        pivot = tableau[row] / column[row]
        tableau -= np.outer(column, pivot)
        tableau[row], basis[row], entering = pivot, entering, basis[row]
        if entering == label:
            break
    values = np.zeros((2, rows + columns))
    for own, tableau, basis in zip(values, tableaux, bases, strict=True):
        own[basis] = tableau[:, -1].clip(0)
    one, other = values[0, :rows], values[1, rows:]
    if not (one.any() and other.any()):
        return None
    one, other = one / one.sum(), other / other.sum()
    pairs = (payoffs[..., 0] @ other, one), (one @ payoffs[..., 1], other)
    return [one, other] if all(x.max() - x @ own <= precision for x, own in pairs) else None


class _CentralPath:
    """The points at which chance * (value - payoff) = barrier * weight, for every choice.

    A point holds the logarithms of all chances, each player's value, and the logarithm of the
    barrier. The path is followed by arc length, since the barrier need not fall steadily.
    """

    def __init__(self, payoffs: Floats, last: Sequence[Floats]) -> None:
        self._shape, players = payoffs.shape[:-1], len(last)
        self._firsts, self._count = np.cumsum([0, *self._shape]), sum(self._shape)
        self._player = np.arange(players).repeat(self._shape)
        centred = [payoffs[..., n] - payoffs[..., n].max(n, keepdims=True) for n in range(players)]
        self._payoffs, self._spread = centred, max(-min(x.min() for x in centred), 1e-12)
        self._weights = np.concatenate(
            [(x + LEAST_WEIGHT) / (x + LEAST_WEIGHT).sum() for x in last]
        )
        self._is_own = self._player == np.arange(players)[:, None]
        # The values follow from the rest, so they do not count towards the length of a step.
        self._counts = np.concatenate([np.ones(self._count), np.zeros(players), [1.0]])

    def end(self, precision: float) -> list[Floats]:
        barrier, players = 10 * self._spread, len(self._shape)
        point = np.concatenate(
            [np.log(self._weights), np.full(players, barrier), [np.log(barrier)]]
        )
        tangent, length = -np.eye(len(point))[-1], 1.0
        best = point
        if found := self._corrected(point, tangent):
            point, tangent, orientation = found
            for _ in range(MOST_STEPS):
                if point[-1] <= np.log(precision) or length < 1e-7:
                    break
                found = self._corrected(point + length * tangent, tangent)
                # A sharp turn, or a change of orientation, is a jump to another branch.
                if not found or found[2] != orientation or found[1] * self._counts @ tangent < 0.7:
                    length /= 2.5
                    continue
                point, tangent, length = found[0], found[1], min(1.7 * length, 12.0)
                best = point if point[-1] < best[-1] else best
        return [x / x.sum() for x in np.split(np.exp(best[: self._count]), self._firsts[1:-1])]

    def _corrected(self, point: Floats, tangent: Floats) -> tuple[Floats, Floats, float] | None:
        """By Newton's method: the path's point beside this one, its tangent and its orientation."""
        count, point, last = self._count, point.copy(), 3.0
        matrix, known = np.zeros((len(point),) * 2), np.zeros((len(point), 2))
        matrix[:count, count:-1], matrix[-1], known[-1, 1] = (
            self._is_own.T,
            tangent * self._counts,
            1,
        )
        each = np.arange(count)
        for _ in range(MOST_CORRECTIONS):
            chances = np.exp(point[:count].clip(-200, 2))
            payoffs, rates = self._expected(chances)
            gaps = np.exp(min(point[-1], 200)) * self._weights / chances
            matrix[:count, :count], matrix[:count, -1] = -rates * chances, -gaps
            matrix[each, each], matrix[count:-1, :count] = gaps, self._is_own * chances
            known[:count, 0] = payoffs + gaps - point[count:-1][self._player]
            known[count:-1, 0] = 1 - self._is_own @ chances
            factors, order, solved, is_singular = scipy.linalg.lapack.dgesv(matrix, known)
            size = np.abs(solved[:, 0] * self._counts).max()
            if is_singular or not size < last:
                return None
            point, last = point + solved[:, 0], 0.7 * size
            if size < 0.02:
                swaps = np.count_nonzero(order != np.arange(len(order)))
                ahead = solved[:, 1] / np.linalg.norm(solved[:, 1] * self._counts)
                return point, ahead, (-1) ** swaps * np.sign(factors.diagonal()).prod()
        return None

    def _expected(self, chances: Floats) -> tuple[Floats, Floats]:
        """Each choice's expected payoff, and its rate of change with each other's chance."""
        parts = [slice(*ends) for ends in zip(self._firsts, self._firsts[1:], strict=False)]
        expected, rates = np.empty(self._count), np.zeros((self._count,) * 2)
        for player, (rows, table) in enumerate(zip(parts, self._payoffs, strict=True)):
            others = parts[:player] + parts[player + 1 :]
            table = np.moveaxis(table, player, 0)
            # The players after this one have been averaged out, and those before it are weighed.
            weights = [np.ones(1)]
            for own in others[:-1]:
                weights.append(np.outer(weights[-1], chances[own]).ravel())
            for own, before in zip(others[::-1], weights[::-1], strict=True):
                table = table.reshape(len(table), len(before), -1)
                rates[rows, own], table = before @ table, table @ chances[own]
            expected[rows] = table.ravel()
        return expected, rates
