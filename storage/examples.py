"""The built-in examples."""

import json
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

from core.errors import InputError, suggestion
from core.planning.appraisal.findings import PublishedTable
from core.scenario import Scenario
from storage.weather import with_weather

WITH_WEATHER = "britain"


@dataclass(frozen=True)
class Example:
    """`model` is the model of competition that the example is meant to show, with its `options`."""

    id: str
    name: str
    model: str
    options: dict[str, Any] = field(default_factory=dict, hash=False)

    @property
    def published(self) -> PublishedTable | None:
        """The table from a paper that the example reproduces, if there is one."""
        source = files("resources") / "findings" / f"{self.id}.json"
        return PublishedTable.model_validate_json(source.read_bytes()) if source.is_file() else None

    @property
    def description(self) -> str:
        return _description(self.id)

    def without_weather(self) -> Scenario:
        """As it is stored, before any year of hours is made for it."""
        return Scenario.from_dict(json.loads(_read(self.id)) | {"name": self.name})

    def scenario(self, weather: int = 1) -> Scenario:
        """`weather` is the seed of the year's hours, for the example that has them."""
        scenario = self.without_weather()
        if self.id != WITH_WEATHER:
            return scenario
        name = self.name + f", weather {weather}" * (weather != 1)
        return with_weather(scenario.model_copy(update={"name": name}), weather)


def _read(name: str) -> str:
    return (files("resources") / "examples" / f"{name}.json").read_text(encoding="utf-8")


@cache
def _description(name: str) -> str:
    return str(json.loads(_read(name)).get("description", ""))


@cache
def examples() -> tuple[Example, ...]:
    """The first is the one that is planned where there is no screen."""
    return tuple(Example(**entry) for entry in json.loads(_read("index")))


def published_for(scenario: Scenario) -> PublishedTable | None:
    """The paper's table for an example, or for a copy that has kept the example's name."""
    return next((x.published for x in examples() if x.name == scenario.name), None)


def example_named(name: str) -> Example:
    """The example with that id. An unknown one raises an `InputError`."""
    by_id = {example.id: example for example in examples()}
    if name not in by_id:
        raise InputError(f"There is no example '{name}'. {suggestion(name, by_id)}")
    return by_id[name]
