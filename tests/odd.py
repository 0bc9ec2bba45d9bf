"""Odd markets, the same market in other units, and the laws that every outcome must keep."""

import json
import os
from copy import deepcopy

import numpy as np
from pytest import approx

from core.games.models.table import MODELS
from samples.markets import buyers, line, load, market, plant
from tieline import Scenario

UPRATE = [{"id": "more", "line": "link", "max": 50, "cost": {"linear": 2}}]
SHOCKS = {"kind": "normal", "mean": dict.fromkeys("ab", 50), "sd": dict.fromkeys("ab", 10)}


def effort(usual):
    """TIELINE_EFFORT=50 makes the random tests fifty times as long."""
    return usual * int(os.environ.get("TIELINE_EFFORT", "1"))


def models_to_try(is_small):
    """`bid-both` takes as long as the rest together, so larger markets leave it to more effort."""
    return [name for name in MODELS if name != "bid-both" or is_small or effort(1) > 1]


def _plants(*places, costs=(20, 30, 25)):
    return [
        plant(f"g{at}", node, costs[at], 100, 0.1, firm=f"F{at}") for at, node in enumerate(places)
    ]


def usual_markets():
    link, ring = [line("link", "a", "b", 15)], ("ab", "bc", "ca")
    mesh = [line("link" if x == "ab" else x, *x, 15, reactance=0.1) for x in ring]
    elastic = [buyers(f"d{node}", node, 100 + 10 * at, 1) for at, node in enumerate("abc")]
    fixed = [load("da", "a", 30), load("db", "b", 50)]
    twins = [plant(f"g{n}", "ab"[n % 2], 20, 60, firm=f"F{n}") for n in range(4)]
    shared = {"price_cap": 300, "candidates": UPRATE}
    return {
        "pair": market("ab", lines=link, generators=_plants(*"ab"), demands=elastic[:2], **shared),
        "mesh": market("abc", lines=mesh, generators=_plants(*"abc"), demands=elastic, **shared),
        "fixed": market("ab", lines=link, generators=_plants(*"aab"), demands=fixed, **shared),
        "shocked": market("ab", lines=link, generators=twins, shocks=SHOCKS, **shared),
    }


def _each(data, table, change):
    for item in data.get(table, ()):
        for part in item.get("steps", [item]):
            part |= change(part)


def _one_node(data):
    data |= {"nodes": [{"id": "a"}], "lines": [], "candidates": []}
    for item in data["generators"] + data.get("demands", []):
        item["node"] = "a"
    if "shocks" in data:
        data["shocks"] |= {"mean": {"a": 100}, "sd": {"a": 10}}


def _negative_prices(data):
    _each(data, "generators", lambda step: {"cost": step["cost"] - 90})


ODDITIES = {
    "no demand": lambda data: data.update(demands=[], shocks=None),
    "no generators": lambda data: data.update(generators=[]),
    "nothing": lambda data: data.update(generators=[], demands=[], firms=[], shocks=None),
    "no nodes": lambda data: data.clear() or data.update(nodes=[]),
    "one node": _one_node,
    "islands": lambda data: data.update(lines=[], candidates=[]),
    "an empty island": lambda data: data["nodes"].append({"id": "far"}),
    "lines of no capacity": lambda data: _each(data, "lines", lambda _: {"capacity": 0}),
    "unlimited lines": lambda data: _each(data, "lines", lambda _: {"capacity": None}),
    "plants of no capacity": lambda data: _each(data, "generators", lambda _: {"capacity": 0}),
    "unlimited plants": lambda data: _each(data, "generators", lambda _: {"capacity": None}),
    "equal costs": lambda data: _each(data, "generators", lambda _: {"cost": 20, "slope": 0}),
    "no costs": lambda data: _each(data, "generators", lambda _: {"cost": 0, "slope": 0}),
    "costs above the cap": lambda data: _each(data, "generators", lambda _: {"cost": 400}),
    "negative prices": _negative_prices,
}


def made_odd(scenario, oddity):
    ODDITIES[oddity](data := deepcopy(scenario.to_dict()))
    return Scenario.from_dict(data)


def rescaled(scenario, power=1.0, price=1.0):
    """The same market in other units."""
    factors = dict.fromkeys(("capacity", "reverse_capacity", "load", "max", "mean", "sd"), power)
    factors |= dict.fromkeys(("cost", "intercept", "price_cap", "linear", "tariff"), price)
    factors["slope"] = price / power

    def scaled(value, field):
        if isinstance(value, dict):
            return {k: scaled(v, field if field in ("mean", "sd") else k) for k, v in value.items()}
        if isinstance(value, list):
            return [scaled(member, field) for member in value]
        return value * factors[field] if field in factors and value is not None else value

    return Scenario.from_dict(scaled(scenario.to_dict(), ""))


def assert_finite(result):
    json.dumps(result.to_dict(), allow_nan=False)


def assert_lawful(scenario, outcome, model):
    """Power balances at each node within the limits, and the surpluses add up."""
    welfare = outcome.welfare
    parts = welfare.consumers + welfare.producers + welfare.congestion_rent
    assert parts == approx(welfare.total, rel=1e-6, abs=1e-6)
    if scenario.periods or scenario.shocks:
        return
    net, size = (
        dict.fromkeys(outcome.prices, 0.0),
        1e-6 * (1e-3 + np.abs(outcome.dispatch.array).sum()),
    )
    for x in scenario.generators:
        assert x.minimum - size <= outcome.dispatch[x.id] <= x.maximum + size
        net[x.node] += outcome.dispatch[x.id]
    for x in scenario.demands:
        net[x.node] -= outcome.consumption[x.id]
    paid = sum(outcome.prices[node] * power for node, power in net.items())
    for x in scenario.lines:
        flow = outcome.flows[x.id]
        ends = (x.from_node, x.to_node) if flow > 0 else (x.to_node, x.from_node)
        limit = x.capacity if flow > 0 or x.reverse_capacity is None else x.reverse_capacity
        assert limit is None or abs(flow) <= limit + size
        net[ends[0]] -= abs(flow)
        net[ends[1]] += abs(flow) * (1 - x.loss)
        paid += abs(flow) * x.tariff
    assert list(net.values()) == approx([0] * len(net), abs=size)
    # A monopoly owns the grid, and keeps the rent.
    assert welfare.congestion_rent == approx(
        -paid * (model != "monopoly"), abs=size * (1 + np.abs(outcome.prices.array).sum())
    )
