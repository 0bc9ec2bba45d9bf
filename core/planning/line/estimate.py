"""A quick estimate of what market power adds to a line's worth under perfect competition.

Cournot's game is played in a stratified sample of hours, at a few capacities. Its gain there, less
the competitive gain in the same hours, is the competition benefit, which is added to the whole
year's competitive curve as a control variate.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.arrays import Floats
from core.errors import InputError, listing
from core.games.models import requirements
from core.games.models.cournot import Cournot
from core.games.models.cournot_arbitrage import CournotArbitrage
from core.games.periods.linked import store_schedule
from core.games.periods.sampling import Design
from core.games.results import Outcome, Sample
from core.games.run import MarketRun
from core.planning.line.curve import coarse_first
from core.planning.preparation import (
    USUAL_CONTRACTED,
    USUAL_ELASTICITY,
    apply_preparation,
    preparation_of,
)
from core.scenario import Scenario

HOURS, CAPACITIES, USUAL_FIRMS = 16, 5, 5
# With more nodes, or nodes times hours, plain Cournot takes too long, so arbitrage is added.
MOST_NODES, MOST_WORK = 150, 700


@dataclass(frozen=True, eq=False)
class PowerEstimate:
    """At each capacity, the competition benefit per hour and its standard error.

    `played` of the scenario's `periods` were drawn. `assumed` lists what it lacked, in words.
    Capacities up to `stop` were tried, and those with no equilibrium left out.
    """

    line: str
    model: str
    capacities: Floats
    benefits: Floats
    errors: Floats
    played: int
    periods: int
    assumed: tuple[str, ...]
    stop: float
    finished: bool = True

    def benefit_at(self, capacity: Any) -> Any:
        """Read between the capacities that were solved, and NaN outside them."""
        return np.interp(capacity, self.capacities, self.benefits, np.nan, np.nan)

    def error_at(self, capacity: Any) -> Any:
        return np.interp(capacity, self.capacities, self.errors, np.nan, np.nan)

    def to_dict(self) -> dict[str, Any]:
        plain = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in vars(self).items()}
        del plain["finished"], plain["stop"]
        return plain | {"assumed": list(self.assumed)}


def estimate_power(
    run: MarketRun,
    line: str,
    stop: float,
    stream: Callable[[float, PowerEstimate | None], None] = lambda share, so_far: None,
) -> PowerEstimate:
    """The competition benefit from today's capacity up to `stop` MW.

    `stream` is told the share that is done and the estimate so far. It may raise to cancel.
    """
    scenario, today = run.scenario, run.corridor(line).capacity
    if scenario.shocks:
        raise InputError("shocks: under random demand, choose a model of supply functions.")
    if today is None or stop <= today:
        raise InputError(f"The estimate of market power needs capacities above today's on {line}.")
    sample, assumed = _prepared(_sample(run.competitive))
    size = len(sample.nodes)
    is_small = size <= MOST_NODES and size * len(sample.periods) <= MOST_WORK
    model = Cournot if is_small else CournotArbitrage
    game, periods = MarketRun(sample, model.name, {"mixed": True}), max(len(scenario.periods), 1)
    losses: dict[float, Floats] = {}
    found: PowerEstimate | None = None
    for done, capacity in enumerate(coarse_first(np.linspace(today, stop, CAPACITIES).tolist())):

        def beat(share: float, done: int = done, found: PowerEstimate | None = found) -> None:
            stream((done + share) / CAPACITIES, found)

        game.heartbeat = beat
        own, ideal = (x.sketch(line, capacity).selected("best") for x in (game, game.competitive))
        if own and ideal:
            losses[capacity] = _shares(sample, ideal) - _shares(sample, own)
        elif capacity == today:
            raise InputError(f"No equilibrium under {model.title} was found at today's capacity.")
        capacities = sorted(losses)
        changes = np.array([losses[today] - losses[at] for at in capacities])
        errors = np.array([Sample((), own, own, periods).error() for own in changes])
        found = PowerEstimate(
            *(line, model.name, np.array(capacities), changes.sum(axis=1), errors),
            *(changes.shape[1], periods, assumed, stop, done + 1 == CAPACITIES),
        )
    assert found
    return found


def _sample(run: MarketRun) -> Scenario:
    """The representative hours as a scenario, in which stores keep their competitive schedule."""
    scenario = run.scenario
    if len(scenario.periods) <= HOURS and not run.periods.are_linked:
        return scenario
    today, taken = run.periods.sketch({}, run.heartbeat).outcomes[0], None
    if scenario.storage:
        charge, discharge, _ = store_schedule(today)
        taken = charge - discharge
    return Design.of(scenario, today, HOURS).scenario(scenario, taken)


def _prepared(scenario: Scenario) -> tuple[Scenario, tuple[str, ...]]:
    """With usual values for whatever a game needs and the scenario lacks, and those in words."""
    elasticity = USUAL_ELASTICITY if requirements.lacks_linear_demand(scenario) else None
    running = sum(plant.in_service and plant.maximum > 0 for plant in scenario.generators)
    firms = max(min(USUAL_FIRMS, running), 1) if requirements.lacks_firms(scenario) else None
    has_terms = scenario.contracts or scenario.assumed_contracted is not None
    contracted = USUAL_CONTRACTED if (elasticity or firms) and not has_terms else None
    words = {
        f"{firms} equal firms": firms,
        f"a demand elasticity of {elasticity}": elasticity,
        f"{USUAL_CONTRACTED:.0%} of output sold forward": contracted,
    }
    prepared = apply_preparation(scenario, preparation_of(elasticity, firms, contracted))
    return prepared, tuple(name for name, value in words.items() if value)


def _shares(scenario: Scenario, outcome: Outcome) -> Floats:
    """Each period's share of the mean welfare per hour."""
    hours = np.array([period.hours for period in scenario.periods] or [1.0])
    each = [then for _, then in outcome.periods] or [outcome]
    return np.asarray(hours / hours.sum() * [then.welfare.total for then in each])


def method_sentence(estimate: PowerEstimate) -> str:
    """How the estimate was made, and what it assumes."""
    is_rough = estimate.model != Cournot.name
    game = "Cournot" + " with arbitrage" * is_rough
    hours = f" in {estimate.played} representative periods of {estimate.periods:,}"
    words = f"Market power is estimated by playing {game}"
    words += hours * (estimate.played < estimate.periods)
    words += f" at {len(estimate.capacities)} capacities."
    words += (
        " That model misses what firms gain by filling a line, so take it as a hint." * is_rough
    )
    return words + f" It assumes {listing(estimate.assumed)}." * bool(estimate.assumed)
