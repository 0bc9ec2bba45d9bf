"""Markets with strategic firms, and a brute-force check that shares no code with the real one."""

from itertools import product
from math import prod

import numpy as np

import tieline
from samples.markets import buyers, line, load, market, plant


def twin_monopolies(capacity):
    return market(
        "ab",
        lines=[line("link", "a", "b", capacity)],
        generators=[plant("A", "a", 30, 200, firm="A"), plant("B", "b", 30, 200, firm="B")],
        demands=[buyers("da", "a", 120, 1), buyers("db", "b", 120, 1)],
    )


def _steps(rng, draw):
    steps, cost = [], draw(5, 45)
    for _ in range(rng.integers(1, 4)):
        width, slope = draw(10, 90), draw(5, 45) / 100 * (rng.random() < 0.4)
        steps.append({"capacity": width, "cost": cost, "slope": slope})
        cost += width * slope + draw(0, 25)
    return steps


def _drawer(seed, rng):
    """Odd seeds use round numbers, which makes ties common."""
    return lambda low, high: float(round(rng.uniform(low, high), -1 if seed % 2 else 9))


def random_pair(seed):
    """Two nodes, with price takers beside strategic firms, and sometimes an odd node or link."""
    rng = np.random.default_rng(seed)
    draw = _drawer(seed, rng)
    generators = [
        {"id": f"g{n}", "node": "ab"[rng.integers(2)], "steps": _steps(rng, draw)}
        | ({"firm": f"F{n}"} if n < 2 or rng.random() < 0.6 else {})
        for n in range(rng.integers(2, 6))
    ]
    demands = [
        buyers(f"d{node}", node, draw(60, 160), draw(20, 120) / 100)
        for node in "ab"[: 1 + (rng.random() < 0.85)]
    ]
    demands += [load("base", "a", draw(5, 30))] * (rng.random() < 0.15)
    link = {"loss": draw(0, 14) / 100 * (rng.random() < 0.6)}
    link |= {"tariff": draw(0, 40) / 10} if rng.random() < 0.2 else {}
    link |= {"reverse_capacity": draw(0, 30)} if rng.random() < 0.15 else {}
    link = {"reactance": 0.1} if rng.random() < 0.15 else link
    lines = [line("link", *rng.permutation(["a", "b"]).tolist(), draw(0, 60), **link)]
    return market("ab", price_cap=500, lines=lines, generators=generators, demands=demands)


def random_mesh(seed, plants_per_firm=1, nodes=5, firms=3):
    """A ring with chords, linear demand at most nodes, and sometimes a price taker."""
    rng = np.random.default_rng(seed)
    draw = _drawer(seed, rng)
    ends = [(n, (n + 1) % nodes) for n in range(nodes)]
    ends += [rng.choice(nodes, 2, replace=False).tolist() for _ in range(nodes // 3)]
    lines = [
        line(f"l{n}", *pair, draw(15, 110), reactance=draw(10, 35) / 100)
        for n, pair in enumerate(ends)
    ]
    generators = [
        {"id": f"g{firm}.{n}", "firm": f"F{firm}", "node": int(node), "steps": _steps(rng, draw)}
        for firm in range(firms)
        for n, node in enumerate(rng.choice(nodes, plants_per_firm, replace=False))
    ]
    if rng.random() < 0.5:
        generators.append(
            {"id": "taker", "node": int(rng.integers(nodes)), "steps": _steps(rng, draw)}
        )
    demands = [
        buyers(f"d{node}", node, draw(80, 160), draw(60, 200) / 100)
        for node in range(nodes)
        if node < 2 or rng.random() < 0.8
    ]
    return market(range(nodes), price_cap=1000, lines=lines, generators=generators, demands=demands)


def cost_of(generator, output):
    cost = 0.0
    for step in generator.steps:
        used = min(output, step.width)
        cost, output = cost + used * (step.cost + step.slope * used / 2), output - used
    return cost


def cleared_at(scenario, outputs):
    """The competitive market in which some plants offer fixed outputs at a price of zero."""
    changes = {
        f"generators.{name}.steps": [{"capacity": max(float(output), 0.0), "cost": 0}]
        for name, output in outputs.items()
    }
    return tieline.solve(scenario.changed(changes)).outcomes[0]


def cournot_profit(scenario, outputs, firm):
    outcome = cleared_at(scenario, outputs)
    prices, dispatch = outcome.prices, outcome.dispatch
    plants, contracts, rights = (
        [x for x in table if x.firm == firm]
        for table in (scenario.generators, scenario.contracts, scenario.rights)
    )
    return (
        sum(prices[g.node] * dispatch[g.id] - cost_of(g, dispatch[g.id]) for g in plants)
        + sum(x.quantity * (x.price - prices[x.node]) for x in contracts)
        + sum(x.quantity * (prices[x.to_node] - prices[x.from_node]) for x in rights)
    )


def strategic_outputs(scenario, outcome):
    return {g.id: outcome.dispatch[g.id] for g in scenario.generators if g.firm}


def scanned_best(scenario, outputs, firm, points):
    """The firm's best profit on a grid over all its plants' outputs."""
    own = [g for g in scenario.generators if g.firm == firm]
    grid = np.meshgrid(*(np.linspace(g.minimum, g.maximum, points) for g in own))
    return max(
        cournot_profit(scenario, outputs | {g.id: q for g, q in zip(own, at, strict=True)}, firm)
        for at in np.reshape(grid, (len(own), -1)).T
    )


def random_game(seed):
    """A pair or a mesh, some with two plants to a firm, must-run output, contracts or a right."""
    rng = np.random.default_rng([seed, 1])
    scenario = random_pair(seed) if seed % 5 < 2 else random_mesh(seed, 1 + (seed % 5 == 4))
    first, nodes = scenario.generators[0], [node.id for node in scenario.nodes]
    if rng.random() < 0.25:
        scenario = scenario.changed({f"generators.{first.id}.minimum": 3})
    if rng.random() < 0.3:
        scenario = tieline.prepare(scenario, contracted=float(rng.choice([0.3, 0.8])))
    if rng.random() < 0.2:
        start, end = rng.choice(nodes, 2, replace=False).tolist()
        right = {"id": "r", "firm": first.firm, "from": start, "to": end, "quantity": 8}
        scenario = scenario.replaced(rights=[right])
    return scenario


def scanned_regret(scenario, solution, points=25):
    """The largest share of its expected profit that any firm adds on a grid of its outputs.

    It is for the mixed equilibrium, or else the first pure one. A firm has one plant at a node.
    """
    plant_of = {f"{g.firm}@{g.node}": g for g in scenario.generators if g.firm}
    if solution.mixed:
        lists = {
            firm: [(x.probability, {plant_of[k].id: q for k, q in x.bids.items()}) for x in draws]
            for firm, draws in solution.mixed.mixture.strategies.items()
        }
    else:
        outputs = strategic_outputs(scenario, solution.outcomes[0])
        lists = {
            firm.id: [
                (1.0, {g.id: outputs[g.id] for g in scenario.generators if g.firm == firm.id})
            ]
            for firm in scenario.firms
        }
    worst = 0.0
    for firm, draws in lists.items():
        rivals = list(product(*(own for name, own in lists.items() if name != firm)))

        def expected(outputs, firm=firm, rivals=rivals):
            return sum(
                prod(chance for chance, _ in others)
                * cournot_profit(
                    scenario, {k: q for _, x in others for k, q in x.items()} | outputs, firm
                )
                for others in rivals
            )

        own = [g for g in scenario.generators if g.firm == firm]
        now = sum(chance * expected(outputs) for chance, outputs in draws)
        side = points if len(own) == 1 else round(points**0.5) + 1
        tried = [
            {g.id: q for g, q in zip(own, at, strict=True)}
            for at in product(*(np.linspace(g.minimum, g.maximum, side) for g in own))
        ]
        usual = max(draws, key=lambda draw: draw[0])[1]
        tried += [
            usual | {g.id: float(np.clip(usual[g.id] + step, g.minimum, g.maximum))}
            for g in own
            for step in (-1.5, -0.2, 0.2, 1.5)
        ]
        worst = max(worst, (max(map(expected, tried)) - now) / max(abs(now), 1.0))
    return worst


def random_year(seed, hours, stores=False):
    """A windy north and a dear south, with linear demand, three firms and a tight line."""
    rng = np.random.default_rng(seed)
    clock = np.arange(hours)
    level = 1 + 0.25 * np.sin(2 * np.pi * clock / 24) + 0.1 * rng.random(hours)
    battery = {"id": "battery", "node": "south", "power": 20, "energy": 60}
    return market(
        ["north", "south"],
        lines=[line("tie", "north", "south", 60, reactance=0.1)],
        generators=[
            plant("wind", "north", 0, 100, firm="A"),
            plant("coal", "north", 20, 150, 0.1, firm="B"),
            plant("gas", "south", 35, 200, 0.15, firm="C"),
            plant("oil", "south", 45, 100, 0.2, firm="A"),
        ],
        demands=[buyers("dn", "north", 150, 2.0), buyers("ds", "south", 220, 0.8)],
        storage=[battery | {"charge_efficiency": 0.9}] * stores,
        periods=[{"id": f"h{at}", "hours": 1} for at in clock],
        series={
            "generators.wind.steps.0.capacity": (120 * rng.beta(1.5, 2, hours)).tolist(),
            "demands.ds.intercept": (220 * level).tolist(),
        },
    )
