"""Bidding games and zonal mark-ups against cvxpy."""

from collections import Counter
from statistics import median

import cvxpy as cp
import numpy as np

import tieline
from benchmarks.baseline import model_of
from benchmarks.timing import grid, judged, timed
from core.clearing.operator import Operator
from core.games.run import MarketRun
from samples.bidding import table_one
from samples.zones import HOURS, four_zones

GAMES = {"bid-intercept": {"lower": 0, "upper": 100}, "bid-slope": {"lower": 1e-4, "upper": 2}}


def clearing_time(scenario: tieline.Scenario) -> float:
    model = model_of(scenario, scenario.lines[0].id)
    problem = cp.Problem(cp.Maximize(model.utility - model.cost), model.constraints)
    problem.solve(cp.CLARABEL)
    return timed(lambda: problem.solve(cp.CLARABEL), 21)[0]


def five_nodes() -> None:
    markets = list(map(table_one, range(30)))
    for model, bounds in GAMES.items():
        verdicts, ratios = Counter[str](), []
        for market in markets:
            seconds, solution = timed(
                lambda m=market, g=model, b=bounds: tieline.solve(m, g, **b), 3
            )
            verdicts[solution.verdict.value] += 1
            ratios.append(seconds / clearing_time(market))
        print(
            f"  {model}: {dict(verdicts)}; as long as {median(ratios):.1f} clearings, at most "
            f"{max(ratios):.1f} (target 10: {judged(median(ratios) <= 10)})"
        )
    bounds = {"upper": 100, "lower_slope": 1e-4, "upper_slope": 2}
    runs = [timed(lambda m=market: tieline.solve(m, "bid-both", **bounds), 1) for market in markets]
    ends = Counter(f"{x.verdict} to {x.selected('worst').verdict}" for _, x in runs)
    ratio = median(seconds for seconds, _ in runs) / clearing_time(markets[0])
    print(f"  bid-both, from best to worst: {dict(ends)}; as long as {ratio:.0f} clearings")


def case118() -> None:
    """The five largest plants bid, with the grid's flat costs and with sloped ones."""
    fixed = tieline.load(grid("case118_ieee"))
    largest = sorted(fixed.generators, key=lambda plant: -plant.maximum)[:5]
    fixed = fixed.replaced(firms=[{"id": plant.id} for plant in largest])
    fixed = fixed.changed({f"generators.{plant.id}.firm": plant.id for plant in largest})
    sloped = fixed.changed({f"generators.{g.id}.steps.0.slope": 0.01 for g in fixed.generators})
    for name, scenario in (
        ("flat costs, fixed demand", fixed),
        ("flat costs, linear demand", tieline.prepare(fixed, 0.2)),
        ("sloped costs, fixed demand", sloped),
        ("sloped costs, linear demand", tieline.prepare(sloped, 0.2)),
    ):
        seconds, solution = timed(lambda s=scenario: tieline.solve(s, "bid-intercept"), 3)
        ratio = seconds / clearing_time(scenario)
        print(
            f"  {name}: {solution.verdict}, {ratio:.0f} clearings "
            f"(target 200: {judged(ratio <= 200)})"
        )


def zones() -> None:
    for name in HOURS:
        game = MarketRun(four_zones(name), "markup").periods.games[0]
        offer_market, random = game.bidding(game.market).offer_market, np.random.default_rng(0)
        markups = 0.05 * random.random((30, len(offer_market.units))) ** 2
        ours, plays = timed(lambda a=offer_market, m=markups: [a.play(bids) for bids in m], 3)
        markets = [game.market.with_program(play.optimum.program) for play in plays]
        for market in markets:
            # The reference takes the demand curves themselves, not their tangents.
            curved = market.consumers.elastic.blocks
            market.program.cost[curved] = market.program.slope[curved] = 0.0
        theirs, cleared = timed(
            lambda m=markets: [Operator(use_reference=True).clear(x) for x in m], 3
        )
        gap = max(
            np.abs(a.optimum.prices - b.prices).max() for a, b in zip(plays, cleared, strict=True)
        )
        print(
            f"  {name}: {ours / 30 * 1e3:.2f} ms, {theirs / ours:.0f} times faster (target 10: "
            f"{judged(theirs >= 10 * ours)}); prices differ by {gap:.0e}"
        )


def main() -> None:
    print("30 random five-node markets, each checked, against a compiled cvxpy clearing")
    five_nodes()
    print("bid-intercept on case118 with five strategic plants")
    case118()
    print("Clearing the four zones at random mark-ups, against the cvxpy reference")
    zones()
