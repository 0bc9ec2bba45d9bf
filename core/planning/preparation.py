"""Gives a grid what models of market power need: responsive demand, owners and contracts."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from core.arrays import Floats
from core.clearing.multiperiod.series import varying
from core.errors import InputError, counted
from core.games.offers.units import strategic_firms
from core.games.results import Outcome
from core.games.run import MarketRun
from core.phrases import figure
from core.scenario import Demand, Generator, LinearDemand, Scenario
from core.scenario.fields import Part, entry, number
from core.scenario.linking import period_hours
from core.scenario.messages import validate

# A price below this share of the mean says little about demand, which then takes its slope from
# the mean price. Otherwise an ordinary price would end all load in an hour of surplus wind.
LOWEST_SHARE = 0.1
# MW. A load that buys nothing in some period keeps this much, so that it still has a slope.
_TRACE = 1e-6
# What the window suggests. Generators typically sell most of their output forward.
USUAL_ELASTICITY, USUAL_CONTRACTED = 0.2, 0.8


class Preparation(Part):
    """The elasticity, the owners and the contracts to assume."""

    elasticity: float | None = number(
        "Elasticity",
        "",
        "The percentage fall in load for a 1% rise in price, at today's competitive prices.",
        blank="leave demand as it is",
        default=None,
        gt=0,
        le=20,
    )
    owners: Literal["as they are", "by area", "equal firms"] = entry(
        "Owners", "Who gets the plants. New owners replace any old ones.", default="as they are"
    )
    firms: int = number(
        "Equal firms", "", "How many firms of about equal capacity.", default=5, ge=1, le=1000
    )
    contracted: float | None = number(
        "Sold forward",
        "share",
        "The share of each plant's competitive output that its firm has sold forward: 0.8 is 80%. "
        "These contracts replace any old ones.",
        blank="leave contracts as they are",
        default=None,
        ge=0,
        le=1,
    )


def prepare(
    scenario: Scenario,
    elasticity: float | None = None,
    firms: int | str | None = None,
    contracted: float | None = None,
) -> Scenario:
    """The scenario with linear demand of this elasticity, with owners, and with contracts.

    `firms` is a number of equal firms, or "area". Each strategic firm sells forward the share
    `contracted` of its plants' competitive output. None leaves an input as it is.
    """
    return apply_preparation(scenario, preparation_of(elasticity, firms, contracted))


def preparation_of(
    elasticity: float | None, firms: int | str | None, contracted: float | None
) -> Preparation:
    """The arguments of `prepare`, checked."""
    chosen: dict[str, Any] = {"elasticity": elasticity, "contracted": contracted}
    if isinstance(firms, str) and firms.casefold() in ("area", "zone"):
        chosen["owners"] = "by area"
    elif firms is not None:
        if type(firms) is not int:
            raise InputError(f"firms: must be a whole number or 'area', not {firms!r}.")
        chosen |= {"owners": "equal firms", "firms": firms}
    return validate(Preparation, chosen)


def competitive_outcome(scenario: Scenario) -> Outcome:
    """The market as it stands under perfect competition, on which all calibration rests."""
    return MarketRun(scenario).solve().outcomes[0]


def apply_preparation(
    scenario: Scenario, how: Preparation, today: Outcome | None = None
) -> Scenario:
    """The prepared scenario, with a record of what was assumed.

    `today` is its competitive outcome, if that is known. Preparing leaves it as it is. Contracts
    that were assumed are made anew for new owners.
    """
    share = how.contracted
    if share is None and how.owners != "as they are":
        share = scenario.assumed_contracted
    if how.elasticity is not None:
        if not scenario.shocks:
            today = today or competitive_outcome(scenario)
        scenario = with_calibrated_demand(scenario, how.elasticity, today=today)
    if share is not None:
        scenario = _with_series(scenario, "contracts.", {}, contracts=())
    if how.owners != "as they are":
        plants = [plant for plant in scenario.generators if plant.maximum > 0]
        if not plants:
            raise InputError("generators: the scenario has none to give to firms.")
        is_by_area = how.owners == "by area"
        owners = _by_area(scenario, plants) if is_by_area else _dealt(plants, how.firms)
        held = dict.fromkeys(owners.values(), 0.0)
        for plant in (own for own in plants if own.in_service and own.id in owners):
            held[owners[plant.id]] += plant.maximum
        sizes = " to ".join(dict.fromkeys(figure(end(held.values()), 3) for end in (min, max)))
        way = f"{counted(len(held), 'firm')} of {sizes} MW" + ", one to each area" * is_by_area
        scenario = _owned(scenario, owners).replaced(assumed_owners=way)
    if share is not None:
        scenario = with_contracts(scenario, share, today or competitive_outcome(scenario))
    return scenario


def prepared_alike(raw: Scenario, own: Scenario, raw_base: Scenario, base: Scenario) -> Scenario:
    """`own`, which was prepared from `raw`, with the demand and contracts assumed for `base`.

    Welfare can be compared only on the same demand curves. So they are copied where both scenarios
    began with the same loads, and the contracts too where the owners are the same.
    """

    def table(scenario: Scenario, name: str) -> tuple[Any, ...]:
        return getattr(scenario, name), *(
            {path: list(np.ravel(x)) for path, x in changes.items() if path.startswith(f"{name}.")}
            for changes in (scenario.series, *(period.set for period in scenario.periods))
        )

    owners = [{(x.id, x.node, x.firm) for x in each.generators if x.firm} for each in (own, base)]
    if table(raw, "demands") != table(raw_base, "demands"):
        return own
    for name in ("demands", "contracts") if owners[0] == owners[1] else ("demands",):
        if table(base, name) != table(raw_base, name):
            stale = {path for path in own.series if path.startswith(f"{name}.")}
            series = {k: np.array(x) for k, x in base.series.items() if k.startswith(f"{name}.")}
            own = _with_series(own, stale, series, **{name: getattr(base, name)})
    return own


def with_calibrated_demand(
    scenario: Scenario, elasticity: float, linear_too: bool = False, today: Outcome | None = None
) -> Scenario:
    """Each load becomes the line through its competitive price and quantity, period by period."""
    today = today or competitive_outcome(scenario.replaced(shocks=None))
    node = {own.id: row for row, own in enumerate(scenario.nodes)}
    loads = today.by_period("consumption")
    prices = today.by_period("prices")[:, [node[demand.node] for demand in scenario.demands]]
    hours = period_hours(scenario)
    is_served = np.array([_is_load(d, linear_too) for d in scenario.demands], bool)
    is_served &= hours @ loads > 0
    # A demand that feeds in during some period stays fixed.
    if not (rows := np.flatnonzero(is_served & (loads >= 0).all(axis=0)).tolist()):
        raise InputError("elasticity: the scenario has no fixed load to calibrate.")
    bought, paid = ((hours @ own)[is_served].sum() for own in (loads, loads * prices))
    if (mean := float(paid / bought)) <= 0:
        raise InputError(
            f"elasticity: the mean competitive price is {figure(mean)}, and an elasticity "
            "needs a positive one. Give the plants costs, or enter linear demands yourself."
        )
    rise = np.where(prices < LOWEST_SHARE * mean, mean, prices) / elasticity
    curves = {"intercept": prices + rise, "slope": (rise / loads.clip(_TRACE)).clip(max=1e12)}
    demands: list[Any] = list(scenario.demands)
    series = {}
    for row in rows:
        old = demands[row]
        demands[row] = {"id": old.id, "node": old.node, "firm": old.firm, "kind": "linear"}
        for key, values in curves.items():
            demands[row][key] = float(values[0, row])
            series[f"demands.{old.id}.{key}"] = values[:, row]
    keys = ("load", "price", "elasticity", "intercept", "slope")
    stale = {f"demands.{demands[row]['id']}.{key}" for row in rows for key in keys}
    note = (
        f"Demand is linear, with elasticity {elasticity:g} at the competitive prices "
        f"({counted(len(rows), 'load')})."
    )
    description = f"{scenario.description} {note}".strip()
    fields = {"demands": demands, "description": description, "assumed_elasticity": elasticity}
    return _with_series(scenario, stale, series, **fields)


def with_elasticity(scenario: Scenario, factor: float, today: Outcome) -> Scenario:
    """Linear demands made so many times as elastic, about the competitive outcome `today`."""
    node, demands = {own.id: row for row, own in enumerate(scenario.nodes)}, list(scenario.demands)
    prices, paths, series = today.by_period("prices"), varying(scenario), dict[str, Floats]()
    unset = np.full(len(prices), np.nan)
    if paths is None:
        raise InputError("periods: demand can be varied only where they set plain numbers.")
    for row, old in enumerate(demands):
        if isinstance(old, LinearDemand):
            intercept, slope = (
                np.where(
                    np.isnan(x := paths.get(f"demands.{old.id}.{key}", unset)), getattr(old, key), x
                )
                for key in ("intercept", "slope")
            )
            price = prices[:, node[old.node]]
            own = {"intercept": price + (intercept - price) / factor, "slope": slope / factor}
            demands[row] = old.model_copy(update={key: float(x[0]) for key, x in own.items()})
            series |= {f"demands.{old.id}.{key}": x for key, x in own.items()}
    assumed = scenario.assumed_elasticity and float(f"{scenario.assumed_elasticity * factor:.12g}")
    return _with_series(scenario, set(series), series, demands=demands, assumed_elasticity=assumed)


def with_equal_owners(scenario: Scenario, count: int, today: Outcome) -> Scenario:
    """The strategic firms' plants dealt to so many equal firms. Assumed contracts are made anew."""
    strategic, share = strategic_firms(scenario), scenario.assumed_contracted
    owners = _dealt([plant for plant in scenario.generators if plant.firm in strategic], count)
    if share is None:
        return _owned(scenario, owners)
    plain = _with_series(scenario, "contracts.", {}, contracts=())
    return with_contracts(_owned(plain, owners), share, today)


def with_contracts(scenario: Scenario, share: float, today: Outcome) -> Scenario:
    """With a share of the competitive output `today` sold forward, in place of any contracts.

    There is one contract for all that each strategic firm has at each node.
    """
    strategic, groups = strategic_firms(scenario), defaultdict(list)
    for row, plant in enumerate(scenario.generators):
        if plant.firm in strategic:
            groups[plant.firm, plant.node].append(row)
    if not groups:
        raise InputError(
            "contracted: no plant belongs to a strategic firm, so nobody can sell forward. Give "
            "the plants owners too."
        )
    outputs, prices = today.by_period("dispatch"), today.by_period("prices")
    node, hours = {own.id: row for row, own in enumerate(scenario.nodes)}, period_hours(scenario)
    contracts, series = [], dict[str, Floats]()
    for (firm, place), rows in groups.items():
        terms = {"quantity": share * outputs[:, rows].sum(axis=1), "price": prices[:, node[place]]}
        if np.abs(terms["quantity"]).max() > _TRACE:
            means = {key: float(np.average(own, weights=hours)) for key, own in terms.items()}
            contracts.append({"id": f"{firm}@{place}", "firm": firm, "node": place, **means})
            series |= {f"contracts.{firm}@{place}.{key}": own for key, own in terms.items()}
    return _with_series(
        scenario, "contracts.", series, contracts=contracts, assumed_contracted=share
    )


def _with_series(
    scenario: Scenario, stale: set[str] | str, series: Mapping[str, Floats], **fields: Any
) -> Scenario:
    """With new `fields` and series. Periods no longer set the `stale` paths, or that prefix."""

    def kept(changes: Mapping[str, Any]) -> dict[str, Any]:
        if isinstance(stale, str):
            return {path: own for path, own in changes.items() if not path.startswith(stale)}
        return {path: own for path, own in changes.items() if path not in stale}

    periods = [x.model_copy(update={"set": kept(x.set)}) if x.set else x for x in scenario.periods]
    new = {path: values.tolist() for path, values in series.items()} if periods else {}
    return scenario.replaced(periods=periods, series=kept(scenario.series) | new, **fields)


def _is_load(demand: Demand, linear_too: bool) -> bool:
    return not isinstance(demand, LinearDemand) or (linear_too and demand.maximum is None)


def _by_area(scenario: Scenario, plants: Sequence[Generator]) -> dict[str, str]:
    zones = {node.id: node.zone for node in scenario.nodes}
    if len({zones[plant.node] for plant in plants} - {None}) < 2:
        raise InputError(
            "firms: the plants lie in fewer than two areas. Give a number of firms instead, or "
            "give the nodes zones."
        )
    return {plant.id: f"Area {zones[plant.node]}" for plant in plants if zones[plant.node]}


def _dealt(plants: Sequence[Generator], count: int) -> dict[str, str]:
    """From the largest plant down, each goes to the firm that has least so far.

    Those out of service come last, so that they do not upset the balance of the others.
    """
    if count > (running := sum(plant.in_service for plant in plants)):
        raise InputError(f"firms: {count} is more than the {counted(running, 'plant')}.")
    held, owners = [(0.0, 0)] * count, {}
    for plant in sorted(plants, key=lambda plant: (not plant.in_service, -plant.maximum)):
        firm = min(range(count), key=held.__getitem__)
        held[firm] = held[firm][0] + plant.maximum, held[firm][1] + 1
        owners[plant.id] = f"Firm {firm + 1}"
    return owners


def _owned(scenario: Scenario, owners: dict[str, str]) -> Scenario:
    tables = scenario.demands, scenario.storage, scenario.contracts, scenario.rights
    buyers = {item.firm for table in tables for item in table}
    kept = [firm for firm in scenario.firms if firm.id in buyers]
    names = sorted(set(owners.values()) - buyers, key=lambda name: (len(name), name))
    return scenario.replaced(
        firms=[*kept, *({"id": name} for name in names)],
        generators=[g.model_copy(update={"firm": owners.get(g.id)}) for g in scenario.generators],
    )
