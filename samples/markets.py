"""Markets: small ones by hand, and seeded random ones."""

import json
from pathlib import Path

import numpy as np

from tieline import Scenario


def reference(name):
    return json.loads((Path(__file__).parent / "data" / f"{name}.json").read_text("utf-8"))


def plant(name, node, cost, capacity=None, slope=0.0, **more):
    steps = [{"capacity": capacity, "cost": cost, "slope": slope}]
    return {"id": name, "node": node, "steps": steps, **more}


def line(name, start, end, capacity=None, **more):
    return {"id": name, "from": start, "to": end, "capacity": capacity, **more}


def load(name, node, power):
    return {"id": name, "node": node, "kind": "fixed", "load": power}


def buyers(name, node, intercept, slope, **more):
    return {
        "id": name,
        "node": node,
        "kind": "linear",
        "intercept": intercept,
        "slope": slope,
        **more,
    }


def market(nodes, **tables):
    firms = dict.fromkeys(g["firm"] for g in tables.get("generators", ()) if g.get("firm"))
    tables.setdefault("firms", [{"id": firm} for firm in firms])
    return Scenario.from_dict({"nodes": [{"id": node} for node in nodes], **tables})


def two_towns(capacity=60.0, **link):
    """Cheap power at a, and 100 MW of load with dear power at b."""
    return market(
        "ab",
        lines=[line("link", "a", "b", capacity, **link)],
        generators=[plant("cheap", "a", 10, 200), plant("dear", "b", 30, 200)],
        demands=[load("town", "b", 100)],
    )


def two_node_case(inputs, capacity=0.0):
    """A case of Daylova and Vasin's model, in the notation of samples/data."""
    firms = inputs["firms"]
    return market(
        "12",
        lines=[line("link", "1", "2", capacity, loss=inputs["loss"])],
        firms=[{"id": firm["name"], "strategic": firm["strategic"]} for firm in firms],
        generators=[
            {
                "id": firm["name"],
                "firm": firm["name"],
                "node": firm["node"],
                "steps": [
                    {"capacity": step["capacity"], "cost": step["mc"], "slope": step["slope"]}
                    for step in firm["steps"]
                ],
            }
            for firm in firms
        ],
        demands=[
            buyers(f"d{node}", node, demand["D"] / demand["b"], 1 / demand["b"])
            for node, demand in enumerate(inputs["demand"], 1)
        ],
        candidates=[{"id": "more", "line": "link", "max": 300, "cost": inputs["build_cost"]}],
    )


def random_market(seed, elastic=False, awkward=False, most_nodes=9):
    """Radial, meshed or in islands, with lines and links.

    Odd seeds use round numbers, which makes ties and degenerate optima common. `awkward` adds
    must-run output, negative costs and phase shifts, so some markets cannot be cleared.
    """
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, most_nodes + 1))

    def draw(low, high):
        value = rng.uniform(low, high)
        return float(round(value, -1) if seed % 2 else value)

    def chance(probability):
        return rng.random() < probability

    ends = [(int(rng.integers(node)), node) for node in range(1, count) if node < 2 or chance(0.9)]
    ends += [rng.choice(count, 2, replace=False).tolist() for _ in range(rng.integers(count + 1))]
    lines = []
    for row, (start, end) in enumerate(ends):
        more = {"reactance": max(draw(5, 35), 5) / 100}
        if chance(0.25):
            more = {
                "loss": draw(0, 14) / 100 * chance(0.6),
                "tariff": draw(0, 20) / 10 * chance(0.4),
            }
            more |= {"reverse_capacity": draw(0, 40)} if chance(0.2) else {}
        elif awkward and chance(0.1):
            more["phase_shift"] = draw(-20, 20) / 10
        lines.append(
            line(f"l{row}", start, end, None if row and chance(0.15) else draw(0, 70), **more)
        )

    generators = []
    sloped = rng.choice([0.0, 0.5, 1.0])
    for row in range(rng.integers(1, count + 3)):
        steps, cost = [], draw(-25 if awkward else 5, 50)
        for _ in range(rng.integers(1, 4)):
            width, slope = draw(10, 80), draw(5, 50) / 100 * chance(sloped)
            steps.append({"capacity": width, "cost": cost, "slope": slope})
            cost += width * slope + draw(0, 20)
        if chance(0.15) and steps[-1]["cost"] > 0:
            steps[-1]["capacity"] = None
        minimum = min(draw(-20, 25), 10) if awkward and chance(0.3) else 0.0
        node = int(rng.integers(count))
        generators.append({"id": f"g{row}", "node": node, "steps": steps, "minimum": minimum})

    demands = []
    for node in range(count):
        if elastic and (node == 0 or chance(0.5)):
            curve = {"load": draw(10, 80), "price": 40, "elasticity": rng.choice([0.3, 1.0, 1.7])}
            demands.append({"id": f"d{node}", "node": node, "kind": "constant-elasticity", **curve})
        elif chance(sloped * 0.6):
            demands.append(buyers(f"d{node}", node, draw(40, 160), draw(20, 200) / 100))
        elif chance(0.7):
            demands.append(load(f"d{node}", node, draw(-15 if awkward else 0, 70)))
    return market(range(count), price_cap=1000, lines=lines, generators=generators, demands=demands)
