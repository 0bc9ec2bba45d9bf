"""Small random grids with candidates and with hours."""

import numpy as np

import tieline


def meshed(seed, with_link=True, **settings):
    """A ring with a chord, so that no line is a bridge."""
    rng, nodes = np.random.default_rng(seed), list("abcd")
    ends = [*zip(nodes, "bcda", strict=True), ("a", "c")]
    lines = [
        {
            "id": f"l{at}",
            "from": a,
            "to": b,
            "capacity": rng.uniform(10, 40),
            "reactance": rng.uniform(0.1, 0.5),
        }
        for at, (a, b) in enumerate(ends)
    ]
    lines += [{"id": "link", "from": "b", "to": "d", "capacity": 8}] * with_link
    plants = []
    for at, node in enumerate("aabc"):
        first = {"capacity": rng.uniform(30, 90), "cost": rng.uniform(5, 25) * (1 + at)}
        second = {"capacity": 30, "cost": first["cost"] + 15, "slope": rng.choice([0, 0.3])}
        plants.append({"id": f"g{at}", "node": node, "steps": [first, second], "emissions": at / 4})
    demands = [{"id": node, "node": node, "load": rng.uniform(20, 60)} for node in "cd"]
    demands += [{"id": "b", "node": "b", "kind": "linear", "intercept": 120, "slope": 1.5}]
    tables = {
        "nodes": [{"id": n} for n in nodes],
        "lines": lines,
        "generators": plants,
        "demands": demands,
    }
    return tieline.Scenario.from_dict({"price_cap": 200} | tables | settings)


def hourly(scenario, count, seed):
    rng, first = np.random.default_rng(seed), scenario.generators[0].steps[0]
    series = {
        "demands.c.load": rng.uniform(-5, 70, count),
        "demands.b.intercept": rng.uniform(90, 130, count),
        "generators.g0.steps.0.capacity": first.capacity * rng.choice([0, 0.5, 1], count),
        "generators.g0.steps.0.cost": first.cost * rng.uniform(0.5, 1, count),
        "generators.g1.minimum": rng.uniform(0, 3, count),
        "lines.l0.capacity": rng.choice([20.0, 35.0], count),
    }
    periods = [{"id": f"h{at}", "hours": 1 + at % 3} for at in range(count)]
    periods[1]["set"] = {"demands.d.load": 11, "demands.b.slope": 2}
    return scenario.replaced(periods=periods, series={k: v.tolist() for k, v in series.items()})


def with_candidates(seed, uprates=False, **settings):
    """Node e is cut off until something is built."""
    rng, data = np.random.default_rng(1000 + seed), meshed(seed, **settings).to_dict()
    data["nodes"].append({"id": "e"})
    data["generators"].append({"id": "far", "node": "e", "steps": [{"capacity": 60, "cost": 3}]})
    if seed % 3 == 0:
        curve = {"kind": "constant-elasticity", "load": 30, "price": 40, "elasticity": 0.4}
        data["demands"][0] = {"id": "c", "node": "c"} | curve
    data["candidates"] = [
        {
            "id": a + b,
            "kind": "circuit",
            "from": a,
            "to": b,
            "capacity": rng.uniform(5, 40),
            "max_count": 1 + (a + b == "ec"),
            "cost": {"fixed": rng.uniform(10, 500), "linear": rng.choice([0, 2.0])},
        }
        | ({"loss": 0.04} if a + b == "ad" else {"reactance": rng.uniform(0.05, 0.6)})
        for a, b in ("ec", "ed", "bd", "ad")
    ]
    if uprates:
        data["candidates"][2:] = [
            {"id": line, "line": line, "max": 30, "cost": {"fixed": fixed, "quadratic": 0.2}}
            for line, fixed in (("l3", rng.uniform(0, 80)), ("link", 0))
        ]
    return tieline.Scenario.from_dict(data)


def built_by_hand(scenario, build):
    """The scenario with a choice built, and that choice's cost an hour."""
    data, cost = scenario.to_dict(), 0
    for own in data.pop("candidates"):
        size, terms = build[own["id"]], own.get("cost", {})
        mw, count = (own["capacity"], int(size)) if own["kind"] == "circuit" else (size, size > 0)
        rates = (terms.get(key, 0) for key in ("fixed", "linear", "quadratic"))
        cost += count * sum(rate * mw**power for power, rate in enumerate(rates))
        if own["kind"] == "uprate":
            next(x for x in data["lines"] if x["id"] == own["line"])["capacity"] += size
            continue
        line = {k: own[k] for k in ("from", "to", "capacity", "reactance", "loss") if k in own}
        data["lines"] += [line | {"id": f"{own['id']}{n}"} for n in range(count)]
    return tieline.Scenario.from_dict(data), cost
