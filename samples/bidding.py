"""The cases of Hu and others. Cost is A q + B q**2, and utility A d - B d**2."""

import numpy as np

from samples.markets import buyers, line, market, plant, reference

CASES = reference("bidding-games")


def scenario_of(case):
    def owner(name):
        if name not in case["bidders"]:
            return None
        return "Monopolist" if case["game"].startswith("generation_monopoly") else name

    first, periods = case["periods"][0], []
    for number, period in enumerate(case["periods"], 1):
        changes = {f"lines.{a}-{b}.capacity": limit for a, b, _, limit in period["lines"]}
        for name, _, intercept, bend in period["consumers"]:
            changes |= {f"demands.{name}.intercept": intercept, f"demands.{name}.slope": 2 * bend}
        periods.append({"id": number, "hours": period["weight"], "set": changes})
    return market(
        range(case["nodes"]),
        firms=[{"id": firm} for firm in dict.fromkeys(map(owner, case["bidders"]))],
        lines=[line(f"{a}-{b}", a, b, limit, reactance=x) for a, b, x, limit in first["lines"]],
        generators=[
            plant(n, at, a, None, 2 * b, firm=owner(n)) for n, at, a, b in case["generators"]
        ],
        demands=[buyers(n, at, a, 2 * b, firm=owner(n)) for n, at, a, b in first["consumers"]],
        periods=periods * (len(periods) > 1),
    )


def totals_of(outcome):
    welfare, output = outcome.welfare, outcome.dispatch.array.sum()
    return [welfare.producers, output, welfare.consumers, welfare.congestion_rent, welfare.total]


def table_one(draw):
    """The five-node market of the paper's Table 1, with seeded costs and utilities."""
    random = np.random.default_rng([20240, draw])
    plants = {
        0: (30.16, 30.45, 0.030, 0.035),
        1: (30.20, 30.40, 0.035, 0.040),
        2: (33.5, 33.60, 0.06, 0.085),
        4: (30.30, 30.45, 0.02, 0.04),
    }
    consumers = {
        2: (262.15, 262.80, 0.06, 0.065),
        3: (240.15, 240.85, 0.065, 0.068),
        4: (243.45, 243.50, 0.055, 0.058),
    }
    costs, utilities = (
        {node: random.uniform(ends[::2], ends[1::2]).tolist() for node, ends in table.items()}
        for table in (plants, consumers)
    )
    case = next(case for case in CASES if case["id"] == "T1-draw1-bid-a")
    generators = [[name, node, *costs[node]] for name, node, *_ in case["generators"]]
    buying = [[f"C{node}", node, *own] for node, own in utilities.items()]
    period = case["periods"][0] | {"consumers": buying}
    return scenario_of(case | {"generators": generators, "periods": [period]})
