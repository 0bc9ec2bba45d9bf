"""The inputs that a lesson lets the learner change."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from core.auctions.results import GOALS
from core.errors import InputError, listing
from core.games.models.table import MODELS
from core.phrases import figure
from core.scenario import Scenario
from core.scenario.fields import Part, fields_of
from core.scenario.paths import TABLES, noun, split_path

Value = float | str

RULES = {
    "single": "Single price, same offers",
    "pay_as_bid": "Pay-as-bid, same offers",
    "single_equilibrium": "Single price, in equilibrium",
    "pay_as_bid_equilibrium": "Pay-as-bid, in equilibrium",
}
# The dials that are no part of a scenario, with their labels and choices.
SWITCHES: dict[str, tuple[str, dict[str, str]]] = {
    "model": ("Market", {name: model.title for name, model in MODELS.items()}),
    "goal": ("Suppliers' goal", GOALS),
    "rule": ("Pricing rule", RULES),
}


class Dial(NamedTuple):
    """It takes a number, unless it has `choices`."""

    label: str
    unit: str
    value: Value | None
    choices: Mapping[str, str] = {}

    def words(self, value: Value | None) -> str:
        if isinstance(value, str):
            return self.choices[value]
        return "unlimited" if value is None else f"{figure(value, 7)} {self.unit}".strip()


@dataclass(frozen=True)
class Situation:
    """All that the solver needs to know of one moment in a lesson."""

    scenario: Scenario
    model: str
    line: str | None
    goal: str = "share"
    rule: str = "single"

    def dial(self, path: str) -> Dial:
        if path in SWITCHES:
            return Dial(SWITCHES[path][0], "", getattr(self, path), SWITCHES[path][1])
        holder: Any = self.scenario
        (table, *keys), name, spec = path.split("."), "", None
        if table in TABLES:
            name, keys = split_path(path, {item.id: 0 for item in getattr(holder, table)})
            holder = holder.find(table, name)
        for key in keys if name else (table, *keys):
            if isinstance(holder, Part) and key in fields_of(type(holder)):
                spec = fields_of(type(holder))[key]
                holder = getattr(holder, spec.attribute)
            elif isinstance(holder, tuple) and key in map(str, range(len(holder))):
                name += f", step {int(key) + 1}" * (len(holder) > 1)
                holder = holder[int(key)]
            else:
                spec = None
                break
        if spec is None or not spec.is_number:
            raise InputError(
                f"'{path}' is neither {listing(SWITCHES, 'nor')}, nor a number of the scenario "
                "such as lines.ID.capacity."
            )
        # These often bear their firm's name, and their quantity could be taken for its output.
        name = f"the {noun(table)} {name}" if table in ("contracts", "rights") else name
        label = spec.label + f" of {name}" * bool(name)
        return Dial(label, spec.unit_in(self.scenario.currency), holder)

    def changed(self, values: Mapping[str, Value]) -> "Situation":
        for path, value in values.items():
            choices = self.dial(path).choices
            if value not in choices if choices else isinstance(value, str):
                wanted = listing(choices, "or") if choices else "a number"
                raise InputError(f"{path}: must be {wanted}, not {value!r}.")
        numbers = {path: value for path, value in values.items() if path not in SWITCHES}
        switches: dict[str, Any] = {
            path: value for path, value in values.items() if path in SWITCHES
        }
        return replace(self, scenario=self.scenario.changed(numbers), **switches)


def usual_dials(scenario: Scenario) -> list[str]:
    """Those that a trainer is most likely to want."""
    paths = [f"lines.{line.id}.capacity" for line in scenario.lines]
    for demand in scenario.demands:
        paths.append(f"demands.{demand.id}.{'intercept' if demand.kind == 'linear' else 'load'}")
    for plant in scenario.generators:
        paths += [f"generators.{plant.id}.steps.0.{field}" for field in ("cost", "capacity")]
    paths += [f"candidates.{project.id}.cost.linear" for project in scenario.candidates]
    return [*paths, "price_cap", *SWITCHES]
