"""What a study varies. Its cases are all the combinations."""

from typing import Annotated

from pydantic import Field

from core.scenario.fields import Name, Part, entry

_Factor = Annotated[float, Field(strict=True, gt=0, le=1000)]
_Share = Annotated[float, Field(strict=True, ge=0, le=1000)]


class Variations(Part):
    """An empty list leaves that input as it is."""

    demand: tuple[_Factor, ...] = entry("Demand", "Factors on all demand.", default=())
    fuel_cost: tuple[_Share, ...] = entry("Fuel cost", "Factors on marginal costs.", default=())
    elasticity: tuple[Annotated[_Factor, Field(le=20)], ...] = entry(
        "Elasticity", "Of demand, at today's competitive prices.", default=()
    )
    build_cost: tuple[_Share, ...] = entry("Build cost", "Factors on every project.", default=())
    ownership: tuple[Name, ...] = entry(
        "Ownership", "'today', 'area', or a number of equal firms.", default=()
    )
    model: tuple[Name, ...] = entry("Model", "Models of competition.", default=())
