"""Results as sentences and tables."""

from collections.abc import Iterable

from cli.terminal import MOST_ROWS, print_table, say, warn
from core.games.results import Outcome, Solution
from core.games.table import MODELS
from core.phrases import figure, signed
from core.planning.parties import who_gains
from core.planning.plan import Plan
from core.planning.sweep import Sweep, usefulness
from core.scenario import Scenario


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        warn(f"Note: {note}")


def print_solution(scenario: Scenario, solution: Solution) -> None:
    _print_title(scenario, solution.model)
    say(f"{solution.verdict.heading}. {solution.summary}")
    for outcome in solution.outcomes:
        _print_outcome(scenario, outcome)


def print_sweep(scenario: Scenario, sweep: Sweep) -> None:
    _print_title(scenario, sweep.model)
    money, base = f"{scenario.currency}/h", sweep.baseline or 0.0
    stride = -(-len(sweep.points) // 25)
    shown = dict.fromkeys([*sweep.points[::stride], sweep.points[-1]])
    print_table(
        ("Verdict", "Capacity (MW)", f"Gain ({money})", f"After build cost ({money})"),
        [
            (
                point.verdict.value,
                figure(point.capacity, 5),
                *("" if w is None else signed(w - base) for w in (point.welfare, point.net)),
            )
            for point in shown
        ],
        whole=True,
    )
    if len(shown) < len(sweep.points):
        say(f"{len(shown)} of {len(sweep.points):,} points; --json lists them all.", "dim")
    say()
    if edges := list(dict.fromkeys(figure(point.capacity, 5) for point in sweep.breakpoints)):
        more = f"; and {len(edges) - MOST_ROWS} more" * (len(edges) > MOST_ROWS)
        say(f"Breakpoints (MW): {'; '.join(edges[:MOST_ROWS])}{more}.")
    if sentence := usefulness(sweep):
        say(sentence)


def print_plan(scenario: Scenario, plan: Plan) -> None:
    _print_title(scenario, plan.model)
    say(plan.summary)
    say(f"The market then: {plan.verdict.heading.lower()}.")
    if plan.before and plan.outcome and plan.build.array.any():
        changes = who_gains(plan.before, plan.outcome, plan.build_cost)
        print_table(
            ("Who gains", f"{scenario.currency}/h"),
            [("  " * change.within + change.party, signed(change.amount)) for change in changes],
            whole=True,
        )


def _print_title(scenario: Scenario, model: str) -> None:
    say(f"{scenario.name}: {MODELS[model].title}", "bold")


def _print_outcome(scenario: Scenario, outcome: Outcome) -> None:
    money, price = f"{scenario.currency}/h", f"{scenario.currency}/MWh"
    welfare = outcome.welfare
    sums = {
        "Consumer surplus": welfare.consumers,
        "Producer profit": welfare.producers,
        "Congestion rent": welfare.congestion_rent,
        "Welfare": welfare.total,
        "Production cost": outcome.cost,
    }
    print_table(("", money), [(name, figure(amount)) for name, amount in sums.items()])
    # The tables are cut short, so what matters most comes first.
    nodes = sorted(outcome.prices.items(), key=lambda item: -item[1])
    print_table(("Node", f"Price ({price})"), [(node, figure(value)) for node, value in nodes])
    lines = sorted(scenario.lines, key=lambda line: -outcome.shadow_prices[line.id])
    print_table(
        ("Line", "From", "To", "Flow (MW)", "Capacity (MW)", f"Shadow price ({price})"),
        [
            (
                line.id,
                line.from_node,
                line.to_node,
                figure(outcome.flows[line.id]),
                "unlimited" if line.capacity is None else figure(line.capacity),
                figure(outcome.shadow_prices[line.id]),
            )
            for line in lines
        ],
        words=3,
    )
    plants = sorted(scenario.generators, key=lambda plant: -outcome.dispatch[plant.id])
    print_table(
        ("Generator", "Node", "Firm", "Output (MW)", f"Profit ({money})"),
        [
            (
                plant.id,
                plant.node,
                plant.firm or "",
                figure(outcome.dispatch[plant.id]),
                figure(outcome.generator_profits[plant.id]),
            )
            for plant in plants
        ],
        words=3,
    )
