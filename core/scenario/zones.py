"""A grid reduced to its zones: a node for each, and a controllable link across each boundary."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from statistics import fmean
from typing import Any, NamedTuple

from core.errors import InputError, counted, listing
from core.scenario.candidates import Circuit, Uprate
from core.scenario.corridors import member_ids
from core.scenario.grid import AC_FIELDS, Line, Node
from core.scenario.paths import split_path
from core.scenario.scenario import Scenario
from core.scenario.topology import connected_parts

_PLACE = ("x", "y", "longitude", "latitude")


class Simplified(NamedTuple):
    """A scenario, with sentences on what was lost in making it."""

    scenario: Scenario
    notes: tuple[str, ...]

    @classmethod
    def of(cls, scenario: Scenario, notes: list[str]) -> "Simplified":
        """The notes join its description, so that they are saved with it."""
        description = " ".join([scenario.description, *notes]).strip()
        return cls(scenario.model_copy(update={"description": description}), tuple(notes))


def zone_names(scenario: Scenario) -> dict[str, str]:
    """For each node, the node that it becomes. One with no zone stays as it is.

    A zone whose parts are joined only by links through other zones becomes a node for each part.
    """
    zone = {node.id: node.zone for node in scenario.nodes}
    joining = (x for x in scenario.lines if zone[x.from_node] == zone[x.to_node] or not x.is_link)
    grids = connected_parts(scenario.model_copy(update={"lines": tuple(joining)})).tolist()
    parts = [
        (x.zone, grid) if x.zone else x.id for x, grid in zip(scenario.nodes, grids, strict=True)
    ]
    firsts = dict(zip(reversed(parts), reversed(scenario.nodes), strict=True))
    counts = Counter(node.zone for node in firsts.values())
    alone = {node.id for node in scenario.nodes if node.zone is None}

    def name(first: Node) -> str:
        if first.zone is None:
            return first.id
        is_clear = counts[first.zone] == 1 and first.zone not in alone
        return first.zone if is_clear else f"{first.zone} ({first.id})"

    return {node.id: name(firsts[part]) for node, part in zip(scenario.nodes, parts, strict=True)}


def reduced_to_zones(scenario: Scenario) -> Simplified:
    """The scenario with each zone as one node, in which no line sets a limit.

    The lines between two zones become one link. Its capacity is that of the interface which spans
    just those lines, whose id it then takes, or else the sum of their ratings.
    """
    if not any(node.zone for node in scenario.nodes):
        raise InputError("zones: no node has a zone. Give the nodes zones first.")
    if scenario.shocks:
        raise InputError("zones: reduce the grid first, and add the shocks afterwards.")
    home = zone_names(scenario)
    links, becomes, summed = _links(scenario, home)
    tables: dict[str, list[Any]] = {
        table: [x.model_copy(update={"node": home[x.node]}) for x in getattr(scenario, table)]
        for table in ("generators", "storage", "demands", "contracts")
    }
    tables["rights"] = [own for x in scenario.rights if (own := _moved(x, home))]
    tables["candidates"] = [
        own for x in scenario.candidates if (own := _candidate(scenario, x, home, becomes))
    ]
    lost = {
        "Interfaces": {x.id for x in scenario.interfaces} - becomes.keys(),
        **{
            table.capitalize(): {x.id for x in getattr(scenario, table)}
            - {x.id for x in tables[table]}
            for table in ("rights", "candidates")
        },
    }
    fixed: set[str] = set()

    def kept(changes: Mapping[str, Any]) -> dict[str, Any]:
        found, limits = {}, scenario.limits() if changes else {}
        for path, value in changes.items():
            table = path.partition(".")[0]
            if table in ("lines", "interfaces"):
                name, keys = split_path(path, dict.fromkeys(limits, 0))
                if becomes.get(name) == name and keys[-1] in ("capacity", "reverse_capacity"):
                    found[f"lines.{name}.{keys[-1]}"] = value
                elif name in becomes:
                    fixed.add(becomes[name])
            elif not any(path.startswith(f"rights.{name}.") for name in lost["Rights"]):
                found[path] = value
        return found

    auction = scenario.auction
    if auction and auction.node:
        auction = auction.model_copy(update={"node": home.get(auction.node)})
    reduced = scenario.replaced(
        nodes=_nodes(scenario, home),
        lines=links,
        interfaces=(),
        n_minus_1=False,
        series=kept(scenario.series),
        periods=[
            x.model_copy(update={"set": kept(x.set)}) if x.set else x for x in scenario.periods
        ],
        auction=auction,
        **tables,
    )
    notes = [
        f"The grid is reduced to {counted(len(reduced.nodes), 'node')} and "
        f"{counted(len(links), 'link')}. Lines within a zone set no limit."
    ]
    if summed:
        notes.append(
            f"The capacity of {listing(summed)} is the sum of its lines' ratings, which is more "
            "than it can safely carry. Enter the boundary's real limit."
        )
    notes += [f"{kind} left out: {listing(sorted(ids))}." for kind, ids in lost.items() if ids]
    notes += [f"The limit of {listing(sorted(fixed))} no longer varies by period."] * bool(fixed)
    notes += ["N-1 security no longer applies."] * scenario.n_minus_1
    return Simplified.of(reduced, notes)


def _nodes(scenario: Scenario, home: Mapping[str, str]) -> list[dict[str, Any]]:
    """Each lies at the mean position of those that it replaces."""
    members = defaultdict(list)
    for node in scenario.nodes:
        members[home[node.id]].append(node)
    nodes = []
    for name, own in members.items():
        known = {
            key: [x for node in own if (x := getattr(node, key)) is not None] for key in _PLACE
        }
        place = {key: round(fmean(values), 3) for key, values in known.items() if values}
        nodes.append({"id": name, "zone": own[0].zone, **place})
    return nodes


def _links(
    scenario: Scenario, home: Mapping[str, str]
) -> tuple[list[Line], dict[str, str], list[str]]:
    """The links; the link that each line or interface becomes; and those with summed ratings."""
    boundaries: dict[object, list[Line]] = defaultdict(list)
    for line in scenario.lines:
        if line.in_service and len(pair := frozenset(_ends(line, home))) == 2:
            boundaries[line.id if line.has_losses_or_tariff or line.is_uneven else pair].append(
                line
            )
    links, becomes, summed = [], dict[str, str](), []
    for lines in boundaries.values():
        first, ids = lines[0], {line.id for line in lines}
        ends, ratings = _ends(first, home), [line.capacity for line in lines]
        total = None if None in ratings else sum(filter(None, ratings))
        fields: dict[str, Any] = {"id": "-".join(ends), "capacity": total}
        if len(lines) == 1:
            fields = first.model_dump(exclude={"from_node", "to_node", "reactance", *AC_FIELDS})
        for interface in (x for x in scenario.interfaces if x.lines.keys() == ids):
            ways = {interface.lines[x.id] * (1 if _ends(x, home) == ends else -1) for x in lines}
            if (
                ways in ({1}, {-1})
                and interface.capacity is not None
                and first.id not in boundaries
            ):
                ends = ends[:: int(ways.pop())]
                limits = {key: getattr(interface, key) for key in ("capacity", "reverse_capacity")}
                most = float("inf") if total is None else total
                fields = {"id": interface.id} | {k: x and min(x, most) for k, x in limits.items()}
                becomes[interface.id] = interface.id
                break
        else:
            summed += [fields["id"]] * (len(lines) > 1 and total is not None)
        if None not in (lengths := [line.length for line in lines]):
            fields["length"] = fmean(map(float, filter(None, lengths))) if any(lengths) else 0.0
        links.append(Line.model_validate(fields | {"from": ends[0], "to": ends[1]}))
        becomes |= dict.fromkeys(ids, links[-1].id)
    return links, becomes, summed


def _ends(item: Any, home: Mapping[str, str]) -> tuple[str, ...]:
    return home[item.from_node], home[item.to_node]


def _moved(item: Any, home: Mapping[str, str], **more: Any) -> Any:
    """A right or a circuit between its zones, or None if it lies within one."""
    tail, head = _ends(item, home)
    ends = {"from_node": tail, "to_node": head}
    return None if tail == head else item.model_copy(update=ends | more)


def _candidate(
    scenario: Scenario, item: Any, home: Mapping[str, str], becomes: Mapping[str, str]
) -> Any:
    """The candidate on the reduced grid, or None unless it lies across one boundary."""
    if isinstance(item, Circuit):
        return _moved(item, home, reactance=None)
    if not isinstance(item, Uprate):
        return item
    link, *others = {becomes.get(name) for name in member_ids(item.line, scenario.limits())}
    return (
        None if others or not link else item.model_copy(update={"line": link, "reactance": "keep"})
    )
