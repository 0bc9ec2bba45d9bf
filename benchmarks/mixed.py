"""Mixed equilibria in clearings by compiled cvxpy, and market power over a year."""

import sys
from itertools import islice
from statistics import median

import cvxpy as cp
import numpy as np

import tieline
from benchmarks.baseline import model_of
from benchmarks.timing import grid, judged, timed
from core.games.mixed.solving import MixedSearch
from core.games.results import Outcome
from core.games.run import MarketRun
from samples.rts import rts_year
from samples.strategic import random_mesh, twin_monopolies


def clearing_time(scenario: tieline.Scenario, line: str) -> float:
    """Seconds for one clearing in cvxpy, compiled with the line's limit as a parameter."""
    steps = [
        {"id": f"{plant.id}/{at}", "node": plant.node, "steps": [step]}
        if len(plant.steps) > 1
        else plant
        for plant in scenario.generators
        for at, step in enumerate(plant.steps)
    ]
    lines = [own.model_copy(update={"reactance": own.reactance or 0.1}) for own in scenario.lines]
    model = model_of(scenario.replaced(generators=steps, lines=lines), line)
    problem = cp.Problem(cp.Maximize(model.utility - model.cost), model.constraints)
    problem.solve(cp.CLARABEL)
    return timed(lambda: problem.solve(cp.CLARABEL), 41)[0]


def one_search(scenario: tieline.Scenario, model: str = "cournot", **options: float) -> Outcome:
    """From one start, with its check, and with no pure search before it."""
    game = MarketRun(scenario, model, options).periods.games[0]
    return MixedSearch(game.bidding(game.market), lambda share: None).solve(1, None)


def two_nodes() -> None:
    scenario, points = twin_monopolies(1.0), 24
    unit = clearing_time(scenario, "link")
    tieline.solve(scenario, "cournot", mixed=True)
    seconds, _ = timed(
        lambda: tieline.sweep(scenario, "link", 0.4, 5, points, "cournot", mixed=True)
    )
    ratio = seconds / points / unit
    print(f"  {ratio:.0f} clearings a point, with two starts (target 100: {judged(ratio <= 100)})")


def meshes(plants_per_firm: int) -> None:
    ratios, lacking = [], []
    for seed in range(100):
        scenario = random_mesh(seed, plants_per_firm, nodes=6, firms=5)
        seconds, found = timed(lambda scenario=scenario: one_search(scenario))
        is_met = found.verdict.is_equilibrium
        ratios.append(seconds / clearing_time(scenario, "l0") if is_met else np.inf)
        lacking.append(found.regime.code == "mixed")
    within, mixed = np.array(ratios) <= 2000, np.array(ratios)[lacking]
    print(
        f"  {plants_per_firm} plant(s) to a firm: {within.sum()}% reach 1e-6 in 2,000 clearings "
        f"(target 95%: {judged(within.sum() >= 95)}), and {np.isfinite(ratios).sum()}% at all. "
        f"Of the {len(mixed)} that end mixed, {within[lacking].sum()} do, and the median takes "
        f"{median(mixed):.0f}"
    )


def case118() -> None:
    scenario = tieline.prepare(tieline.load(grid("case118_ieee")), 0.2, 5)
    unit = clearing_time(scenario, "L155")
    seconds, found = timed(lambda: tieline.solve(scenario, "cournot", mixed=True).mixed)
    welfare, regret = found.welfare.total, found.mixture.regret
    is_met = seconds <= 1e4 * unit and regret <= 1e-5 and abs(welfare - 293_020) <= 100
    print(
        f"  {seconds:.0f} s, or {seconds / unit:,.0f} clearings, with the pure search and three "
        f"starts: regret {regret:.0e}, welfare {welfare:,.0f} (targets 10,000, 1e-5 and 293,020 "
        f"within 100: {judged(is_met)})"
    )
    seconds, curve = timed(
        lambda: tieline.sweep(scenario, "L155", 50, 250, 11, "cournot", mixed=True)
    )
    worst = max(point.mixed.mixture.regret for point in curve.points if point.mixed)
    print(
        f"  11 points: {seconds:.0f} s, or {seconds / unit:,.0f} clearings (target 50,000: "
        f"{judged(seconds <= 5e4 * unit)}); regret up to {worst:.0e}; relieving L155 gains "
        f"{curve.points[-1].expected_welfare - curve.baseline:.0f}"
    )


def case300() -> None:
    scenario = tieline.prepare(tieline.load(grid("case300_ieee")), 0.2, 5)
    seconds, found = timed(lambda: tieline.solve(scenario, "cournot", mixed=True).mixed)
    print(f"  {seconds:.0f} s: {found.verdict}, regret {found.mixture.regret:.0e}")


def bidding(model: str) -> None:
    markets = (random_mesh(seed, 1 + seed % 3 // 2) for seed in range(60))
    # At the usual bound on mark-ups, every firm sits on it.
    options = {"upper": 5} if model == "markup" else {}
    failing = (own for own in markets if not tieline.solve(own, model, **options).equilibria)
    lacking = list(islice(failing, 12))
    results = [timed(lambda x=x: one_search(x, model, **options).mixture.regret) for x in lacking]
    regrets = np.array([regret for _, regret in results])
    print(
        f"  {model}: of {len(lacking)}, {(regrets <= 1e-6).sum()} reach 1e-6 and "
        f"{(regrets <= 1e-3).sum()} reach 1e-3; the worst leaves {regrets.max(initial=0):.0e}; "
        f"median {median([seconds for seconds, _ in results] or [0]):.1f} s"
    )


def year(stores: bool) -> None:
    scenario = tieline.prepare(rts_year(grid("case118_ieee").parent, stores), 0.2, 5, 0.8)
    ideal = timed(lambda: tieline.solve(scenario))[0]
    seconds, found = timed(lambda: tieline.solve(scenario, "cournot-arbitrage"))
    print(
        f"  {'With' if stores else 'Without'} stores: {seconds:.0f} s against {ideal:.1f} s, ratio "
        f"{seconds / ideal:.1f} (target 20: {judged(seconds <= 20 * ideal)}). {found.summary}"
    )


def main() -> None:
    sys.stdout.reconfigure(line_buffering=True)
    print("A curve through the gap of the twin monopolies")
    two_nodes()
    print("100 random meshes of six nodes and five firms, from one start")
    meshes(1)
    meshes(2)
    print("case118 with five firms")
    case118()
    print("case300 with five firms")
    case300()
    print("Random meshes of five nodes and three firms in which no pure equilibrium is found")
    for model in ("bid-intercept", "bid-slope", "markup"):
        bidding(model)
    print("cournot-arbitrage with contracts on the 8,784 hours of RTS-GMLC, against competition")
    year(stores=False)
    year(stores=True)
