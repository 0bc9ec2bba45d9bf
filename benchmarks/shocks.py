"""A checked curve of supply function equilibria, against compiled cvxpy clearings."""

import cvxpy as cp
import numpy as np

import tieline
from benchmarks.timing import judged, timed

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
