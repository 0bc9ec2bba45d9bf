"""The flags that describe an uprate of the line named with --line."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from cli.terminal import warn, working
from core.games.run import MarketRun
from core.planning.typical_costs import with_proposals, with_typical_uprate
from core.scenario import Scenario
from core.scenario.candidates import ON_BASIS


def _flag(words: str, *names: str) -> Any:
    return Option(*names, help=words, rich_help_panel="Build cost of --line")


UpratedLine = Annotated[
    str | None, Option(help="Size an uprate of this line, or of a corridor A+B.")
]
Propose = Annotated[
    bool,
    Option(
        "--propose", help="Add uprates at typical costs: of --line, or of the most congested ones."
    ),
]
WithPower = Annotated[
    bool, Option("--market-power", help="Estimate market power beside one competitive curve.")
]


def proposed(scenario: Scenario, line: str | None, is_wanted: bool) -> Scenario:
    """The scenario with the uprates that --propose asks for."""
    if not is_wanted:
        return scenario
    if line:
        return with_typical_uprate(scenario, line)
    run = MarketRun(scenario)
    with working("Finding the congested corridors") as run.heartbeat:
        return with_proposals(run)


@dataclass(frozen=True)
class UprateFlags:
    """The size and the cost of an uprate."""

    most: Annotated[float | None, _flag("The most MW to add.", "--max")] = None
    fixed: Annotated[float | None, _flag("Paid if anything is built.")] = None
    linear: Annotated[float | None, _flag("Paid for each MW added.")] = None
    per_mw_km: Annotated[float | None, _flag("Paid for each MW and km of length.")] = None
    quadratic: Annotated[float | None, _flag("Times the square of the MW added.")] = None
    per: Annotated[str | None, _flag("hour (the default), year or capital.")] = None
    reactance: Annotated[str | None, _flag("keep (the default), or scale with capacity.")] = None

    def terms(self) -> dict[str, Any]:
        """The flags that were given, by the names of the uprate's fields."""
        if self.per is None and any(getattr(self, key) for key in ON_BASIS):
            warn("The cost is read as due every hour. If it is capital, add --per capital.")
        return {
            key.replace("most", "max"): value.casefold() if isinstance(value, str) else value
            for key, value in vars(self).items()
            if value is not None
        }
