"""A series of periods turned into shocks: one market, for whose draws firms make one offer."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from core.arrays import Floats
from core.clearing.multiperiod.series import varying
from core.errors import InputError, counted, listing
from core.games.results import Outcome
from core.planning.preparation import competitive_outcome, with_contracts
from core.scenario import FixedDemand, Generator, LinearDemand, Scenario
from core.scenario.linking import period_hours
from core.scenario.paths import value_at
from core.scenario.zones import Simplified

# A plant whose capacity varies follows the weather, if it costs less than this share of the mean.
CHEAP = 0.25
# Periods of unequal length are repeated in proportion, in so many draws.
DRAWS = 8760
_UNLINKED = {"minimum": 0.0, "ramp_up": None, "ramp_down": None}


def hours_as_shocks(scenario: Scenario) -> Simplified:
    """The scenario with no periods, and with each one's net demand as a listed draw of shocks.

    Net demand is load less the output of wind, sun, stores and plants with an energy limit. Each of
    those becomes a fixed demand of its mean, and the shocks are what is left. Whatever else varies
    takes its mean.
    """
    if scenario.shocks:
        raise InputError("shocks: the scenario has them already. Remove them first.")
    if len(scenario.periods) < 2:
        raise InputError("shocks: the scenario has no hours to take them from. Import some first.")
    if (given := varying(scenario)) is None:
        raise InputError("periods: shocks can be taken from them only if they set plain numbers.")
    hours = period_hours(scenario)
    paths = {path: _filled(scenario, path, own) for path, own in given.items()}
    means = {path: float(np.average(own, weights=hours)) for path, own in paths.items()}
    mean = scenario.replaced(periods=(), series={}).changed(means)
    weather = _weather(mean, paths)
    scheduled = [x for x in mean.generators if x.energy_limit is not None and x.id not in weather]
    stores = [store for store in mean.storage if store.in_service]
    curves = [
        demand
        for demand in mean.demands
        if isinstance(demand, LinearDemand) and {*_paths_of(demand)} & paths.keys()
    ]
    # By id, the node and the MW taken in each period.
    taken = {x.id: (x.node, -weather[x.id]) for x in mean.generators if x.id in weather}
    swings = [(x.node, paths[p]) for x in mean.demands if (p := f"demands.{x.id}.load") in paths]
    demands: dict[str, Any] = {demand.id: demand for demand in mean.demands}
    gone = weather.keys() | {plant.id for plant in scheduled}
    if scheduled or stores or curves:
        today = competitive_outcome(scenario)
        outputs = dict(zip(today.dispatch.ids, today.by_period("dispatch").T, strict=True))
        taken |= {plant.id: (plant.node, -outputs[plant.id]) for plant in scheduled}
        taken |= {f"{x.id} (store)": (x.node, _charging(today, x.id)) for x in stores}
        for demand in curves:
            slopes = paths.get(_paths_of(demand)[1], np.full(len(hours), demand.slope))
            demands[demand.id], swing = _mean_curve(demand, slopes, today, hours)
            swings.append((demand.node, swing))
    for name, (node, own) in taken.items():
        name += " (plant)" * (name in demands)
        demands[name] = FixedDemand(id=name, node=node, load=float(np.average(own, weights=hours)))
    draws: dict[str, Any] = defaultdict(float)
    for node, own in (*swings, *taken.values()):
        draws[node] += own - np.average(own, weights=hours)
    if not any(np.ptp(own) for own in draws.values()):
        raise InputError("periods: neither demand nor wind or sun varies, so there are no shocks.")
    rows, plants = _rows(hours), [plant for plant in mean.generators if plant.id not in gone]
    shocked = mean.replaced(
        generators=[plant.model_copy(update=_UNLINKED) for plant in plants],
        demands=list(demands.values()),
        storage=(),
        emission_cap=None,
        candidates=[own for own in mean.candidates if own.kind != "storage"],
        shocks={
            "kind": "listed",
            "draws": {n: x[rows].round(3).tolist() for n, x in draws.items()},
        },
    )
    if shocked.contracts and (share := scenario.assumed_contracted) is not None:
        plain = shocked.replaced(contracts=())
        shocked = with_contracts(plain, share, competitive_outcome(plain))
    in_shocks = tuple(f"generators.{name}." for name in gone)
    averaged = [
        x for x in paths if not x.startswith(("demands.", "contracts.", "storage.", *in_shocks))
    ]
    notes = {
        f"Each of the {len(hours):,} periods is a draw of net demand, and firms make one offer for "
        "them all.": True,
        f"{counted(len(weather), 'plant')} that follow the weather count as negative demand, so "
        "their earnings count as consumers' and no firm weighs them.": weather,
        f"These keep their competitive schedule: {listing(x.id for x in [*stores, *scheduled])}.": (
            stores or scheduled
        ),
        f"These take their mean: {listing(averaged)}.": averaged,
        "Minimum outputs, ramps and a CO2 cap are left out.": scenario.emission_cap is not None
        or any(x.minimum or (x.ramp_up, x.ramp_down) != (None, None) for x in plants),
    }
    return Simplified.of(shocked, [words for words, applies in notes.items() if applies])


def _filled(scenario: Scenario, path: str, values: Floats) -> Floats:
    """With the usual value in the periods that set none."""
    if not np.isnan(values).any():
        return values
    usual = value_at(scenario, path)
    if usual is None:
        raise InputError(f"periods: {path} is unlimited in some of them, so it has no mean.")
    return np.where(np.isnan(values), usual, values)


def _paths_of(demand: LinearDemand) -> tuple[str, str]:
    return f"demands.{demand.id}.intercept", f"demands.{demand.id}.slope"


def _weather(mean: Scenario, paths: Mapping[str, Floats]) -> dict[str, Floats]:
    """For each cheap plant whose capacity varies, the MW that it has in each period."""

    def widths(plant: Generator) -> list[Any]:
        keys = (f"generators.{plant.id}.steps.{at}.capacity" for at in range(len(plant.steps)))
        return [paths.get(key, step.width) for key, step in zip(keys, plant.steps, strict=True)]

    available = {x.id: sum(widths(x)) for x in mean.generators if x.in_service}
    steady = [x for x in mean.generators if x.in_service and not np.ndim(available[x.id])]
    costs = [step.cost for plant in steady for step in plant.steps]
    highest = CHEAP * max(float(np.mean(costs)), 0.0) if costs else -np.inf
    return {
        plant.id: np.asarray(own)
        for plant in mean.generators
        if np.ndim(own := available.get(plant.id, 0.0))
        and plant.steps[-1].cost <= highest
        and np.isfinite(own).all()
    }


def _charging(today: Outcome, store: str) -> Floats:
    """The MW that a store takes in each period, less what it gives."""
    if today.hours and today.hours.stores is not None:
        charge, discharge, _ = today.hours.stores[..., list(today.storage).index(store)]
        return np.asarray(charge - discharge, float)
    return np.array(
        [x.storage[store].charge - x.storage[store].discharge for _, x in today.periods]
    )


def _mean_curve(
    demand: LinearDemand, slopes: Floats, today: Outcome, hours: Floats
) -> tuple[LinearDemand, Floats]:
    """A curve of the mean response, and the MW that shift it through each period's own point."""
    prices = today.by_period("prices")[:, today.prices.ids.index(demand.node)]
    bought = today.by_period("consumption")[:, today.consumption.ids.index(demand.id)]
    if not slopes.all():
        raise InputError(f"demands.{demand.id}: under shocks, a linear demand needs a slope.")
    response = float(np.average(1 / slopes, weights=hours))
    at_zero = bought + response * prices
    curve = {
        "intercept": float(np.average(at_zero, weights=hours)) / response,
        "slope": 1 / response,
    }
    return demand.model_copy(update=curve), at_zero


def _rows(hours: Floats) -> np.ndarray:
    """The period of each draw."""
    if np.ptp(hours) == 0:
        return np.arange(len(hours))
    count = max(DRAWS, len(hours))
    return np.searchsorted(np.cumsum(hours) / hours.sum(), (np.arange(count) + 0.5) / count)
