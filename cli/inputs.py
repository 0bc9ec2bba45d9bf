"""The arguments that commands share, and the scenario that they describe."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from cli.results import print_notes
from cli.terminal import warn
from core.errors import InputError
from core.games.models.table import MODELS
from core.planning.calls import with_terms
from core.planning.hourly.shocks import hours_as_shocks
from core.planning.preparation import prepare, prepared_alike
from core.scenario import Scenario
from core.scenario.paths import holds_text
from core.scenario.plant_costs import NO_COSTS
from core.scenario.scaling import with_demand
from core.scenario.zones import reduced_to_zones
from core.workers import using
from storage.formats.costs import imported_costs
from storage.formats.imported import Imported
from storage.sources import is_series, open_source, open_year
from storage.studies import workers_at

Source = Annotated[
    str,
    Argument(
        metavar="FILE",
        help="A grid or a scenario (.json .xlsx .m .mat .raw .uct .nc), a folder of CSV files, "
        "example:NAME or saved:NAME.",
    ),
]
Model = Annotated[
    str, Option("--model", metavar="NAME", help=f"How firms compete: {', '.join(MODELS)}.")
]
Changes = Annotated[
    list[str] | None,
    Option("--set", metavar="PATH=VALUE", help="Change an input: lines.link.capacity=60."),
]
Options = Annotated[
    list[str] | None, Option("--option", metavar="NAME=VALUE", help="Set an option of the model.")
]
DatabasePath = Annotated[
    Path | None, Option("--database", help="The scenario database, if not the usual one.")
]
AsJson = Annotated[bool, Option("--json", help="Print JSON alone on standard output.")]
PlotPath = Annotated[
    Path | None, Option("--plot", help="Save the welfare curve as .png, .svg, .pdf or .csv.")
]
Select = Annotated[
    str | None, Option(help="Judge a capacity by its best (the default) or worst equilibrium.")
]
Overlays = Annotated[
    list[str] | None,
    Option("--overlay", metavar="MODEL", help="Plot another model too. May be repeated."),
]
Keep = Annotated[bool, Option("--keep", help="Store the result with the saved scenario.")]
TimeLimit = Annotated[
    float, Option(metavar="SECONDS", help="Stop looking for a better plan after so long.")
]
Costs = Annotated[
    str | None,
    Option(
        metavar="FILE|by-fuel", help="The plants' costs: from a table, or typical ones by fuel."
    ),
]
_PREPARING = "Prepare for market power"
Elasticity = Annotated[
    float | None,
    Option(
        help="Make each load linear, with this elasticity at the competitive prices.",
        rich_help_panel=_PREPARING,
    ),
]
Firms = Annotated[
    str | None,
    Option(
        metavar="N|area",
        help="Give the plants to N equal firms, or to one firm in each area.",
        rich_help_panel=_PREPARING,
    ),
]
Contracted = Annotated[
    float | None,
    Option(
        metavar="SHARE",
        help="Let firms sell this share of their competitive output forward, such as 0.8.",
        rich_help_panel=_PREPARING,
    ),
]


@dataclass(frozen=True)
class Inputs:
    """The flags that say where a scenario is, and how to change it before it is used."""

    secure: Annotated[
        bool | None, Option("--n-1/--no-n-1", help="Stay within limits if any one circuit is lost.")
    ] = None
    demand: Annotated[
        float | None, Option(metavar="FACTOR", help="Multiply all demand: 1.1 adds 10%.")
    ] = None
    costs: Costs = None
    zones: Annotated[
        bool,
        Option(
            "--zones", help="Reduce the grid to a node for each zone.", rich_help_panel=_PREPARING
        ),
    ] = False
    hourly_shocks: Annotated[
        bool,
        Option(
            "--hourly-shocks",
            help="Turn the periods into draws of random demand, for sfe and its kin.",
            rich_help_panel=_PREPARING,
        ),
    ] = False
    elasticity: Elasticity = None
    firms: Firms = None
    contracted: Contracted = None
    changes: Changes = None
    database: DatabasePath = None

    def scenario(self, source: str, announce: bool = False) -> Scenario:
        """The changed scenario. Demand is calibrated first, so that --set does not move it."""
        return self._changed(self._prepared(source, announce)[1])

    def scenarios(self, sources: Sequence[str]) -> list[Scenario]:
        """For comparing: those with the first one's loads also get its demand curves."""
        found = [self._prepared(source) for source in sources]
        alike = [prepared_alike(*own, *found[0]) for own in found[1:]]
        return [self._changed(own) for own in (found[0][1], *alike)]

    def imported(self, source: str) -> Imported:
        """What a file holds, with any costs that were asked for."""
        found = open_source(source, self.database)
        if self.costs is None:
            return found
        scenario, notes = imported_costs(found.scenario, self.costs)
        kept = (note for note in found.notes if note != NO_COSTS)
        return replace(found, scenario=scenario, notes=(*kept, *notes))

    def _prepared(self, source: str, announce: bool = False) -> tuple[Scenario, Scenario]:
        imported = self.imported(source)
        if announce or imported.account:
            warn(imported.summary)
        print_notes(imported.notes)
        firms = None if self.firms is None else value_of(self.firms)
        raw = imported.scenario
        for simplify in [reduced_to_zones] * self.zones + [hours_as_shocks] * self.hourly_shocks:
            raw, notes = simplify(raw)
            print_notes(notes)
        return raw, prepare(raw, self.elasticity, firms, self.contracted)

    def _changed(self, scenario: Scenario) -> Scenario:
        texts = pairs("--set", self.changes)
        values = {path: value_of(text, holds_text(path)) for path, text in texts.items()}
        try:
            for path in (path for path in values if path in scenario.series):
                if f"series.{path}" not in values and "series" not in values:
                    raise InputError(
                        f"{path}: a series replaces this in every period. Set series.{path}=[…]."
                    )
            scenario = scenario.changed(values)
        except InputError as error:
            raise InputError(f"--set {error}") from None
        if self.demand is not None:
            if not 0 < self.demand <= 1000:
                raise InputError(
                    f"--demand: must be a factor above 0 and up to 1,000, not {self.demand}."
                )
            scenario = with_demand(scenario, self.demand)
        return with_terms(scenario, None, self.secure)

    def year(self, scenario: Scenario, source: str) -> Scenario:
        """Another year: a scenario with the same changes, or this one with a CSV file's hours."""
        if not is_series(source):
            return self.scenario(source)
        if self.demand or self.elasticity or self.contracted or self.zones or self.hourly_shocks:
            raise InputError(
                f"{source}: --demand, --elasticity, --contracted, --zones and --hourly-shocks "
                "cannot apply to a file of hours."
            )
        found = open_year(scenario, source)
        print_notes(found.notes)
        return found.scenario


@dataclass(frozen=True)
class Mixing:
    """The flags for games that may lack a pure equilibrium, and for where they are solved."""

    mixed: Annotated[
        bool, Option("--mixed", help="Use a mixed equilibrium wherever no pure one is found.")
    ] = False
    workers: Annotated[
        int | None, Option(help="How many cores play representative hours, if not all.")
    ] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Play them on a Dask cluster that you trust.")
    ] = None

    @contextmanager
    def applied(self, arguments: dict[str, Any]) -> Iterator[None]:
        """Adds --mixed to the command's --option flags, and runs it on the workers named."""
        arguments["options"] = [*(arguments["options"] or ()), *["mixed=true"] * self.mixed]
        is_named = self.workers is not None or self.scheduler is not None
        with using(workers_at(self.scheduler, self.workers)()) if is_named else nullcontext():
            yield


def options_from(options: list[str] | None) -> dict[str, Any]:
    """The values of the --option flags, by name."""
    return {name: value_of(text) for name, text in pairs("--option", options).items()}


def options_and_select(options: list[str] | None, select: str | None) -> tuple[dict[str, Any], str]:
    """`select` may also be given as an option."""
    chosen = options_from(options)
    as_option = chosen.pop("select", "best")
    return chosen, select or as_option


def pairs(flag: str, settings: list[str] | None, form: str = "NAME=VALUE") -> dict[str, str]:
    """Settings that are written NAME=VALUE, by name."""
    found = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not (equals and name.strip()):
            raise InputError(f"{flag} {setting}: write it as {form}.")
        found[name.strip()] = value.strip()
    return found


def value_of(text: str, is_text: bool = False) -> Any:
    """JSON where it is that, a number as people write one, and otherwise the text itself."""
    if is_text and text != "null":
        return text
    try:
        return json.loads(text.lower() if text.lower() in ("true", "false", "null") else text)
    except (ValueError, RecursionError):
        try:
            return float(text)
        except ValueError:
            return text
