"""A checked curve of supply function equilibria, against compiled cvxpy clearings."""

import cvxpy as cp
import numpy as np

import tieline
from benchmarks.timing import judged, timed
from core.clearing.market import Market
from core.games.uncertain.sampling import FIGURES, Sampled

CLEARINGS = 1000


def main() -> None:
    scenario = tieline.load("example:uncertain")
    output, flow, demand = cp.Variable(4), cp.Variable(), cp.Parameter(2)
    balances = [cp.sum(output[:2]) - flow == demand[0], cp.sum(output[2:]) + flow == demand[1]]
    problem = cp.Problem(
        cp.Minimize(10 * cp.sum(output) + 0.2 * cp.sum_squares(output)),
        [*balances, output >= 0, output <= 50, cp.abs(flow) <= 20],
    )

    def clearings() -> None:
        for demand.value in np.random.default_rng(0).uniform(5, 95, (CLEARINGS, 2)):
            problem.solve(cp.CLARABEL)

    baseline = timed(clearings, 3)[0]
    own = timed(lambda: tieline.sweep(scenario, "link", 0, 80, 50, "sfe"), 5)[0]
    print(
        f"50 checked points: {own:.2f} s; {CLEARINGS:,} clearings: {baseline:.2f} s; "
        f"ratio {own / baseline:.2f} (target 1: {judged(own <= baseline)})"
    )
    model, limits = Sampled(Market.of(scenario)), np.array([20.0])
    supply, shocks = model.supply(model.at_cost), model.sample(FIGURES, seed=0)
    each = timed(lambda: model.network.cleared(supply, shocks, limits), 9)[0] / FIGURES
    ratio = baseline / CLEARINGS / each
    print(f"A sampled clearing: {ratio:.0f} times faster (target 100: {judged(ratio >= 100)})")
    _meshed()
    triangle = tieline.load("example:triangle")
    limited = triangle.changed({"lines.shore.capacity": 20, "lines.valley.capacity": 25})
    markets = {"chain": tieline.load("example:chain"), "triangle": triangle, "3 limits": limited}
    games = {name: (market, "sfe") for name, market in markets.items()}
    games["lossy store"] = tieline.load("example:lossy-store"), "sfe"
    for model in ("sfe", "sfe-pay-as-bid", "cournot-uncertain"):
        games[f"three designs, {model}"] = tieline.load("example:three-designs"), model
    zonal = tieline.with_hourly_shocks(tieline.zonal(tieline.load("example:britain")))
    games["Britain"] = tieline.prepare(zonal, 0.2, contracted=0.8), "sfe"
    for name, game in games.items():
        seconds, solution = timed(lambda game=game: tieline.solve(*game), 1)
        outcome = solution.outcomes[0]
        worst = max(gain / outcome.profits[firm] for firm, gain in outcome.gains.items())
        print(
            f"Largest regret, {name}: {worst:.2%} in {seconds:.1f} s "
            f"(target 0.5%: {judged(worst < 0.005)})"
        )


def _meshed() -> None:
    model = Sampled(Market.of(tieline.load("example:triangle")))
    supply, shocks = model.supply(model.at_cost), model.sample(FIGURES, seed=0)
    output, shed, spill = (cp.Variable(count, nonneg=True) for count in (4, 3, 3))
    demand, places = cp.Parameter(3), np.eye(3)[[0, 0, 1, 2]].T
    injection = places @ output + shed - spill - demand
    cost = np.array([10, 15, 20, 12]) @ output + np.array([0.1, 0.2, 0.15, 0.15]) @ output**2
    problem = cp.Problem(
        cp.Minimize(cost + 100 * cp.sum(shed) - 10 * cp.sum(spill)),
        [
            cp.sum(injection) == 0,
            output <= np.array([60, 40, 50, 70]),
            cp.abs(injection[0] - injection[1]) / 3 <= 15,
        ],
    )

    def clearings() -> None:
        for demand.value in shocks[:CLEARINGS]:
            problem.solve(cp.CLARABEL)

    limits = model.market.capacities
    each = timed(lambda: model.network.cleared(supply, shocks, limits), 9)[0] / FIGURES
    ratio = timed(clearings, 3)[0] / CLEARINGS / each
    print(f"On the triangle: {ratio:.0f} times faster (target 100: {judged(ratio >= 100)})")
