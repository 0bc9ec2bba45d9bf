"""Which rating limits each watched flow, and how it follows its line's capacity."""

import math
from collections.abc import Sequence

import numpy as np

from core.arrays import Floats, Indices, columns_of
from core.clearing.constraints import Constraint
from core.clearing.network import Network
from core.scenario.grid import Line
from core.scenario.lines import emergency_slope

# Per MWh. A smaller shadow price is a solver's rounding.
CONGESTED = 1e-6
# MW. A flow with no more room than this is at its limit.
NO_ROOM = 1e-7

Outages = dict[str, dict[str, float]]
"""By line, and then by the line that is lost: its part of the first line's shadow price."""


class Ratings:
    """Lines and then constraints each have their capacity, and a second rating.

    That is a line's limit after an outage, or a constraint's in reverse. It is `shift` plus
    `slope` times the capacity. `watched` gives the line or constraint of each watched flow.
    """

    def __init__(
        self,
        lines: Sequence[Line],
        constraints: Sequence[Constraint],
        circuits: Indices,
        network: Network,
        like: "Ratings | None",
    ) -> None:
        """`circuits` are the rows of the network's lines. `like` has the same network."""
        ids, capacities, emergencies = columns_of(lines, "id", "capacity", "emergency_capacity")
        self.ids: tuple[str, ...] = (*ids, *(own.id for own in constraints))
        self._network, self._circuits = network, circuits
        stated = (*capacities, *(own.capacity for own in constraints))
        self.capacities = np.array([np.inf if own is None else own for own in stated], float)
        self.slope, self.shift = np.ones(len(stated)), np.zeros(len(stated))
        for row in [row for row, own in enumerate(emergencies) if own is not None]:
            self.slope[row] = emergency_slope(capacities[row], emergencies[row])
            self.shift[row] = 0.0 if capacities[row] else emergencies[row]
        for row, own in enumerate(constraints, len(lines)):
            if own.reverse_capacity is not None:
                self.slope[row], self.shift[row] = 0.0, own.reverse_capacity
        if like:
            self.watched: Indices = like.watched
            self._is_second: np.ndarray = like._is_second
            return
        self.watched = np.append(circuits, np.arange(len(lines), len(stated)))[network.watched]
        self._is_second = network.lost >= 0
        self._is_second[network.one_way[1::2]] = True

    def limits(self, capacities: Floats) -> Floats:
        """Each watched flow's limit in MW, for each column of capacities."""
        slope, shift = (
            x.reshape(-1, *[1] * (capacities.ndim - 1)) for x in (self.slope, self.shift)
        )
        second = shift + slope * np.where(slope > 0, capacities, 0.0)
        both = np.concatenate([capacities, second])
        return both[self.watched + len(capacities) * self._is_second]

    def following(self, row: int) -> tuple[Indices, Floats, Floats]:
        """The watched flows whose limits follow one capacity, with their slopes and shifts."""
        flows = np.flatnonzero(self.watched == row)
        flows = flows if self.slope[row] else flows[~self._is_second[flows]]
        is_second = self._is_second[flows]
        return flows, np.where(is_second, self.slope[row], 1.0), is_second * self.shift[row]

    def shadow_prices(self, of_flows: Floats) -> Floats:
        """The value of one more MW of each capacity, for each column of the flows' multipliers."""
        held, worth = self._held(of_flows)
        total = np.zeros((len(self.ids), *of_flows.shape[1:]))
        np.add.at(total, self.watched[held], worth)
        return total

    def outages(self, of_flows: Floats, room: Floats | None = None) -> Outages:
        """The outages after which limits bind, from the multipliers of the watched flows.

        With the MW of `room` that each has left, those that are full at no price come too.
        """
        found: Outages = {}
        if self._network.secure:
            held, worth = self._held(of_flows)
            lost = self._network.lost[held].tolist()
            for row, outage, price in zip(self.watched[held], lost, worth.tolist(), strict=True):
                if outage >= 0 and price > CONGESTED:
                    found.setdefault(self.ids[row], {})[self._network.ids[outage]] = price
            for at in np.flatnonzero(room <= NO_ROOM).tolist() if room is not None else ():
                if (outage := self._network.lost[at]) >= 0:
                    own = found.setdefault(self.ids[self.watched[at]], {})
                    own.setdefault(self._network.ids[outage], 0.0)
        return found

    def loadings(self, flows: Floats, limits: Floats) -> tuple[Floats, Indices]:
        """By line or constraint, its highest flow over its limit, and that watched flow or -1."""
        carried = np.abs(flows)
        carried[self._network.one_way] = flows[self._network.one_way].clip(0)
        shares = np.divide(carried, limits, out=np.ones(len(limits)), where=limits > 0)
        loading, worst = np.zeros(len(self.ids)), np.full(len(self.ids), -1)
        np.maximum.at(loading, self.watched, shares)
        tops = np.flatnonzero(shares == loading[self.watched])[::-1]
        worst[self.watched[tops]] = tops
        return loading, worst

    def _held(self, of_flows: Floats) -> tuple[Indices, Floats]:
        """The flows that have a multiplier, and what those are worth per MW of capacity."""
        columns = math.prod(of_flows.shape[1:])
        held = np.flatnonzero(of_flows.reshape(len(of_flows), columns).any(axis=1))
        slope = self.slope[self.watched[held]]
        # A rating that stays as it is still holds prices apart.
        weight = np.where(self._is_second[held] & (slope > 0), slope, 1.0)
        return held, (of_flows[held].T * weight).T
