"""Writes a scenario as a MATPOWER case, and says what that format cannot hold."""

import re
from collections.abc import Iterator, Sequence

from core.errors import counted, listing
from core.scenario import Generator, Line, LinearDemand, Scenario
from core.scenario.paths import noun
from core.scenario.topology import connected_parts

# MW. MATPOWER reads a rating of 0 as unlimited, and has no unlimited plants.
NEXT_TO_NOTHING, PLENTY = 1e-9, 1e7

Row = Sequence[float]


def written(scenario: Scenario, name: str) -> tuple[str, list[str]]:
    """The text of a MATPOWER case, and notes on what it leaves out."""
    numbers = _numbers([node.id for node in scenario.nodes])
    areas = _numbers(list(dict.fromkeys(node.zone or "1" for node in scenario.nodes)))
    load = dict.fromkeys(numbers, 0.0)
    units = [
        (numbers[g.node], int(g.in_service), *part)
        for g in scenario.generators
        for part in _parts(g)
    ]
    for demand in scenario.demands:
        if not isinstance(demand, LinearDemand):
            load[demand.node] += demand.load * demand.in_service
        elif most := PLENTY if demand.maximum is None else demand.maximum:
            units.append(
                (
                    numbers[demand.node],
                    int(demand.in_service),
                    -most,
                    0.0,
                    [2, 0, 0, 3, demand.slope / 2, demand.intercept, 0],
                )
            )
    plants = [g for g in scenario.generators for _ in g.steps]
    fed = {bus for bus, status, *_ in units if status}
    references = _references(scenario, list(numbers.values()), fed)
    # A reference bus counts only if it has a unit in service.
    idle = sorted(references - fed)
    units += [(bus, 1, 0.0, 0.0, [2, 0, 0, 3, 0, 0, 0]) for bus in idle]
    buses = [
        [
            at,
            3 if at in references else 1 + (at in fed),
            load[n.id],
            0,
            0,
            0,
            areas[n.zone or "1"],
            1,
            0,
            n.voltage or 0,
            1,
            1.1,
            0.9,
        ]
        for n, at in zip(scenario.nodes, numbers.values(), strict=True)
    ]
    branches = [
        [
            numbers[x.from_node],
            numbers[x.to_node],
            0,
            x.reactance,
            0,
            _rating(x),
            x.emergency_capacity or 0,
            x.emergency_capacity or 0,
            0,
            x.phase_shift,
            int(x.in_service),
            -360,
            360,
        ]
        for x in scenario.lines
        if x.reactance is not None
    ]
    links = [way for line in scenario.lines if line.is_link for way in _ways(line, numbers)]
    tables: dict[str, Sequence[Row]] = {
        "bus": buses,
        "gen": [
            [bus, 0, 0, 0, 0, 1, scenario.base_power, status, most, least]
            for bus, status, least, most, _ in units
        ],
        "branch": branches,
        "gencost": [cost for *_, cost in units],
    }
    if links:
        tables |= {
            "dcline": [way for way, _ in links],
            "dclinecost": [[2, 0, 0, 2, t, 0] for _, t in links],
        }
    function = re.sub(r"^(?![A-Za-z])", "case", re.sub(r"[^A-Za-z0-9]", "_", name))
    text = [
        f"function mpc = {function}",
        "mpc.version = '2';",
        f"mpc.baseMVA = {scenario.base_power!r};",
    ]
    text += [_matrix(key, rows) for key, rows in tables.items()]
    others = [""] * (len(units) - len(plants))
    labels = {
        "bus_name": [node.name or node.id for node in scenario.nodes],
        "gen_name": [plant.name or plant.id for plant in plants] + others,
        "genfuel": [plant.fuel or "" for plant in plants] + others,
        "branch_name": [x.name or x.id for x in scenario.lines if not x.is_link],
    }
    text += [_names(key, names) for key, names in labels.items() if any(names)]
    notes = list(_notes(scenario))
    if idle:
        notes.append(
            f"A unit of 0 MW makes a reference for the island of bus {listing(map(str, idle))}."
        )
    return "\n".join(text) + "\n", notes


def _references(scenario: Scenario, buses: list[int], fed: set[int]) -> set[int]:
    """One bus in each island that lines with a reactance form, if possible one with a unit."""
    synchronous = tuple(line for line in scenario.lines if not line.is_link)
    islands = connected_parts(scenario.model_copy(update={"lines": synchronous})).tolist()
    ranked = sorted(zip(buses, islands, strict=True), key=lambda x: (x[0] in fed, -x[0]))
    return set({island: bus for bus, island in ranked}.values())


def _names(key: str, names: list[str]) -> str:
    plain = (re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", x).replace("'", "''") for x in names)
    return f"mpc.{key} = {{\n" + "".join(f"\t'{name}';\n" for name in plain) + "};"


def _numbers(names: Sequence[str]) -> dict[str, int]:
    """Names that are all numbers keep them."""
    are_numbers = all(re.fullmatch("[1-9][0-9]{0,8}", name) for name in names)
    return {name: int(name) if are_numbers else at for at, name in enumerate(names, 1)}


def _rating(line: Line) -> float:
    return 0 if line.capacity is None else max(line.capacity, NEXT_TO_NOTHING)


def _parts(plant: Generator) -> Iterator[tuple[float, float, Row]]:
    """A unit for each step, with its least and most output and its cost row."""
    start, constant = plant.origin, plant.fixed_cost
    for step in plant.steps:
        end = start + min(step.width, PLENTY)
        # Each unit counts from the point of its step that is nearest to zero output.
        zero = min(max(0.0, start), end)
        cost = [2, 0, 0, 3, step.slope / 2, step.cost + step.slope * (zero - start), constant]
        yield min(max(plant.minimum, start), end) - zero, end - zero, cost
        start, constant = end, 0.0


def _ways(link: Line, numbers: dict[str, int]) -> Iterator[tuple[Row, float]]:
    """One-way DC lines with their tariffs, since MATPOWER would turn a loss into a gain."""
    ends, most = (
        (numbers[link.from_node], numbers[link.to_node]),
        PLENTY if link.capacity is None else link.capacity,
    )
    back = 0.0 if link.minimum else most if link.reverse_capacity is None else link.reverse_capacity
    (ahead, reverse), tariffs = link.efficiencies, link.tariffs
    # A link that MATPOWER or PyPSA described has just that mirror image, and goes back as it came.
    is_mirror = abs(ahead * reverse - 1) < 1e-12 and abs(tariffs[0] + ahead * tariffs[1]) < 1e-12

    def row(ends: Sequence[int], least: float, most: float, standing: float, share: float) -> Row:
        status = int(link.in_service)
        return [*ends, status, 0, 0, 0, 0, 1, 1, least, most, 0, 0, 0, 0, standing, 1 - share]

    least = -back - link.standing_loss if is_mirror and back else link.minimum
    yield row(ends, least, most, link.standing_loss, ahead), tariffs[0]
    if back and not is_mirror:
        yield row(ends[::-1], 0, back, 0, reverse), tariffs[1]


def _matrix(name: str, rows: Sequence[Row]) -> str:
    lines = (
        "\t" + "\t".join(repr(value).removesuffix(".0") for value in row) + ";\n" for row in rows
    )
    return f"mpc.{name} = [\n{''.join(lines)}];"


def _notes(scenario: Scenario) -> Iterator[str]:
    sizes = (
        (len(getattr(scenario, table)), noun(table))
        for table in (
            "firms",
            "periods",
            "candidates",
            "interfaces",
            "storage",
            "contracts",
            "rights",
        )
    )
    lost = [counted(*size) for size in sizes if size[0]] + ["the shocks"] * bool(scenario.shocks)
    extras: dict[str, object] = {"the auction": scenario.auction, "the study": scenario.study}
    extras |= {
        "N-1": scenario.n_minus_1,
        "emissions": any(g.emissions for g in scenario.generators),
        "the CO2 price": scenario.emission_price,
        "the CO2 cap": scenario.emission_cap is not None,
        "ramp and energy limits": any(
            (g.ramp_up, g.ramp_down, g.energy_limit) != (None,) * 3 for g in scenario.generators
        ),
        "the value of lost load": scenario.value_of_lost_load,
        "the numbers of circuits": any(line.circuits > 1 for line in scenario.lines),
        "lengths": any(line.length for line in scenario.lines),
        "fixed loads out of service": any(
            not (demand.in_service or isinstance(demand, LinearDemand))
            for demand in scenario.demands
        ),
    }
    lost += filter(extras.get, extras)
    lost = ["the price cap", "the currency", "the ids of links and demands", *lost]
    yield f"MATPOWER has no place for {', '.join(lost[:-1])} and {lost[-1]}."
    if stepped := [plant.id for plant in scenario.generators if len(plant.steps) > 1]:
        yield f"Each step became a unit of its own: {listing(stepped)}."
    if curved := [demand.id for demand in scenario.demands if demand.kind == "constant-elasticity"]:
        yield f"Written as fixed at the reference load: {listing(curved)}."
    if any(line.is_link for line in scenario.lines):
        yield "Links became DC lines, which MATPOWER uses only after toggle_dcline."
