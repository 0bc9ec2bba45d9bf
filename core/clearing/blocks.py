"""Cuts generators, demands and links into blocks of power."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from core.scenario import Generator, Line


class Block(NamedTuple):
    """x MW between the bounds, at a marginal cost of cost + slope * x."""

    cost: float
    slope: float
    lower: float
    upper: float


def step_blocks(generator: Generator, price_cap: float) -> Iterator[Block]:
    """A plant's steps. Beyond its minimum it offers nothing that costs more than the cap."""
    must_run = generator.minimum - generator.origin
    for step in generator.steps:
        if step.slope:
            affordable = (price_cap - step.cost) / step.slope
        else:
            affordable = math.inf if step.cost <= price_cap else 0.0
        lower = min(must_run, step.width)
        yield Block(step.cost, step.slope, lower, max(lower, min(step.width, affordable)))
        must_run -= lower


def cost_at_origin(generator: Generator) -> float:
    """What the plant costs with all its steps empty. `fixed_cost` is the cost at zero output."""
    cost, drawn = generator.fixed_cost, -generator.origin
    for index, step in enumerate(generator.steps if drawn else ()):
        used = drawn if index == len(generator.steps) - 1 else min(drawn, step.width)
        cost -= used * (step.cost + step.slope * used / 2)
        drawn -= used
    return cost


def link_blocks(link: Line) -> tuple[Block, Block]:
    """What a link sends forwards, and what it sends in reverse."""
    forward = math.inf if link.capacity is None else link.capacity
    reverse = forward if link.reverse_capacity is None else link.reverse_capacity
    return (
        Block(link.tariffs[0], 0.0, link.minimum, forward),
        Block(link.tariffs[1], 0.0, 0.0, 0.0 if link.minimum else reverse),
    )
