"""The scenario: everything that a solve takes as given."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from core.errors import InputError, suggestion
from core.scenario.auction import AuctionSetup
from core.scenario.candidates import Candidate, MoreStorage, Uprate
from core.scenario.contracts import Contract, Right
from core.scenario.corridors import Corridor, Limit, member_ids
from core.scenario.demand import Demand, Shocks
from core.scenario.fields import PRICE, Part, entry, number, references_of
from core.scenario.grid import Interface, Item, Line, Node
from core.scenario.limits import check_size
from core.scenario.messages import validate
from core.scenario.paths import TABLES, changed_fields, noun, plain
from core.scenario.storage import Store
from core.scenario.supply import Firm, Generator
from core.scenario.variations import Variations

FORMAT = 1
HOURS_PER_YEAR = 8760.0
# With more periods than this, results are not listed period by period.
MANY_PERIODS = 200

_VARY_BY_PERIOD = ("lines", "interfaces", "generators", "demands", "contracts", "rights")
SAME_IN_ALL_PERIODS = (
    *("id", "kind", "node", "firm", "from", "to"),
    *("emissions", "rent_share", "circuits", "length", "in_service"),
    *("name", "fuel", "owner"),
    *("ramp_up", "ramp_down", "energy_limit"),
)
_Value = Annotated[float, Field(strict=True)]


class Period(Item):
    """A share of the year in which some inputs differ. Periods follow one another in order."""

    hours: float = number("Hours", "h", "Its length, and its weight in all averages.", gt=0)
    set: dict[str, Any] = entry(
        "Changes", "New values by path, such as demands.city.intercept.", default={}
    )


class Scenario(Part):
    """A network, its market and its candidates. Frozen and always valid."""

    format: int = number("Format", "", "The version of the file format.", default=FORMAT, ge=1)
    name: str = entry("Name", "What the scenario is called.", default="Untitled")
    description: str = entry("Description", "What it is for, or where it came from.", default="")
    currency: str = entry("Currency", "The symbol shown with money.", default="€")
    price_cap: float = number(
        "Price cap",
        PRICE,
        "The highest price. Fixed demand is shed at it.",
        default=10000.0,
        gt=0,
    )
    value_of_lost_load: float | None = number(
        "Value of lost load",
        PRICE,
        "What fixed demand is worth in welfare. It changes no price and no dispatch.",
        blank="the price cap",
        default=None,
        gt=0,
    )
    emission_price: float = number(
        "CO2 price",
        "¤/t",
        "Plants pay it for each tonne, and it counts in their cost.",
        default=0.0,
        ge=0,
    )
    emission_cap: float | None = number(
        "CO2 cap",
        "t",
        "The most that all plants may emit over all the periods.",
        blank="none",
        default=None,
        ge=0,
    )
    discount_rate: float = number(
        "Discount rate",
        "a year",
        "Turns capital costs into yearly ones: 0.05 is 5%.",
        default=0.05,
        ge=0,
        le=1,
    )
    lifetime: float = number(
        "Lifetime", "years", "The years over which capital is repaid.", default=40.0, ge=1, le=1000
    )
    base_power: float = number(
        "Base power",
        "MVA",
        "The base of per-unit reactances. Only phase shifts depend on it.",
        default=100.0,
        gt=0,
    )
    n_minus_1: bool = entry(
        "N-1 secure",
        "Keep flows within their limits after the loss of any one circuit with a reactance.",
        default=False,
        strict=True,
    )
    budget: float | None = number(
        "Budget",
        "¤",
        "The most that a plan may cost, on the candidates' cost basis. Running costs are extra.",
        blank="none",
        default=None,
        ge=0,
    )
    assumed_owners: str | None = entry(
        "Assumed owners",
        "How the plants were dealt out to firms, if their real owners are not known. Advice that "
        "rests on them carries a caveat.",
        blank="no: they are real",
        default=None,
    )
    assumed_elasticity: float | None = number(
        "Assumed elasticity",
        "",
        "The elasticity from which the demand curves were made, if they were not measured. It "
        "only gives advice a caveat, and changes no demand.",
        blank="none",
        default=None,
        gt=0,
    )
    assumed_contracted: float | None = number(
        "Assumed contracts",
        "share",
        "The share of competitive output from which the contracts were made, if the real ones are "
        "not known. It only gives advice a caveat, and changes no contract.",
        blank="none",
        default=None,
        ge=0,
        le=1,
    )
    assumed_costs: str | None = entry(
        "Assumed costs",
        "Which plants' costs are missing or assumed, since the grid's file had none. Advice that "
        "rests on them carries a caveat.",
        blank="no: they are real",
        default=None,
    )
    time_zone: str | None = entry(
        "Time zone",
        "That of the periods' dates, such as UTC, +01:00 or Europe/Berlin. Further hourly files "
        "are matched to them by it.",
        blank="unknown",
        default=None,
    )
    column_map: dict[str, str] = entry(
        "Column map",
        "By heading, what the user said that a column of an hourly file sets.",
        default={},
    )
    nodes: tuple[Node, ...] = entry("Nodes", "Places with one price each.")
    lines: tuple[Line, ...] = entry("Lines", "Lines and controllable links.", default=())
    interfaces: tuple[Interface, ...] = entry(
        "Interfaces", "Joint limits on several lines.", default=()
    )
    firms: tuple[Firm, ...] = entry("Firms", "Owners of generators and demands.", default=())
    generators: tuple[Generator, ...] = entry("Generators", "Plants.", default=())
    storage: tuple[Store, ...] = entry("Storage", "Batteries, pumps and reservoirs.", default=())
    demands: tuple[Demand, ...] = entry("Demands", "Consumers.", default=())
    contracts: tuple[Contract, ...] = entry("Contracts", "Forward sales.", default=())
    rights: tuple[Right, ...] = entry("Rights", "Financial transmission rights.", default=())
    periods: tuple[Period, ...] = entry("Periods", "Parts of the year.", default=())
    series: dict[str, tuple[_Value, ...]] = entry(
        "Series", "By path, a value for each period. A period's own changes come first.", default={}
    )
    shocks: Shocks | None = entry("Shocks", "Random demand, added at the nodes.", default=None)
    candidates: tuple[Candidate, ...] = entry("Candidates", "What could be built.", default=())
    auction: AuctionSetup | None = entry("Auction", "How its auction is set up.", default=None)
    study: Variations | None = entry("Study", "What its study varies.", default=None)

    @classmethod
    def from_dict(cls, data: object) -> Self:
        """The scenario that the contents of a scenario file describe."""
        if not isinstance(data, dict):
            raise InputError("A scenario must be an object in { }, with 'nodes' among its fields.")
        version = data.get("format")
        if isinstance(version, int) and version > FORMAT:
            raise InputError(
                f"format: {version} needs a newer Tieline; this one reads up to format {FORMAT}."
            )
        check_size(data)
        return validate(cls, data)

    def to_dict(self) -> dict[str, Any]:
        """The contents of the scenario's file."""
        return plain(self)

    def replaced(self, **fields: Any) -> Self:
        """A copy with new values for top-level fields."""
        check_size(data := dict(self) | fields)
        return validate(type(self), data)

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A copy with new values by path, such as `{"lines.link.capacity": 60}`."""
        return self.replaced(**changed_fields(self, changes)) if changes else self

    def find(self, table: str, name: str) -> Any:
        """The item of a table that has this id."""
        items = getattr(self, table)
        for item in items:
            if item.id == name:
                return item
        hint = suggestion(name, (item.id for item in items))
        raise InputError(f"There is no {noun(table)} '{name}'. {hint}")

    def uprate_of(self, line: str) -> Uprate | None:
        """The first candidate that adds capacity to a line, or to a corridor in any order."""
        uprates = [c for c in self.candidates if isinstance(c, Uprate)]
        limits = self.limits() if uprates else {}
        wanted = set(member_ids(line, limits))
        return next((c for c in uprates if set(member_ids(c.line, limits)) == wanted), None)

    def limits(self) -> dict[str, Limit]:
        """The lines and then the interfaces, by id."""
        return {item.id: item for table in (self.lines, self.interfaces) for item in table}

    def corridor(self, name: str, uprate: Uprate | None = None) -> Corridor:
        """The line, interface or corridor of that name.

        It scales its reactance if `uprate` says so, or else if the first uprate that it has does.
        """
        corridor = Corridor.named(str(name), self.limits())
        uprate = uprate or self.uprate_of(corridor.id)
        has_reactance = any(isinstance(x, Line) and x.reactance for x in corridor.members)
        if uprate and uprate.reactance == "scale" and has_reactance and corridor.capacity:
            return replace(corridor, scales_reactance=True)
        return corridor

    def lines_of(self, name: str) -> tuple[str, ...]:
        """The ids of the lines that make up a line, an interface or a corridor, if there is one."""
        limits = self.limits()
        members = (limits[own] for own in member_ids(name, limits))
        ids = (
            x for own in members for x in (own.lines if isinstance(own, Interface) else [own.id])
        )
        return tuple(dict.fromkeys(ids))

    @property
    def load_value(self) -> float:
        """What a MWh of fixed demand is worth: the value of lost load, or else the price cap."""
        return self.value_of_lost_load or self.price_cap

    def by_period(self) -> Iterator[tuple[str, float, Self]]:
        """Each period's id, its share of the hours, and the scenario as it stands then."""
        if not self.periods:
            yield "", 1.0, self
        hours = sum(period.hours for period in self.periods)
        for row, period in enumerate(self.periods):
            yield period.id, period.hours / hours, self.in_period(row)

    def changes_in(self, row: int) -> dict[str, Any]:
        """What one period sets, by path."""
        return {path: values[row] for path, values in self.series.items()} | self.periods[row].set

    def in_period(self, row: int) -> Self:
        try:
            fields = changed_fields(self, self.changes_in(row))
        except InputError as error:
            raise InputError(f"In period {self.periods[row].id}: {error}") from None
        return self.model_copy(update=fields | {"periods": (), "series": {}})

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        ids = {table: self._unique_ids(table) for table in TABLES}
        for table in TABLES:
            for item in getattr(self, table):
                for key, attribute, target in references_of(item.__class__):
                    name = getattr(item, attribute)
                    if name is not None and name not in ids[target]:
                        raise _dangling(f"{table}.{item.id}.{key}", target, name, ids[target])
        self._check_interfaces(ids["lines"])
        self._check_uprates()
        for own in (c for c in self.candidates if isinstance(c, MoreStorage)):
            if not self.find("storage", own.storage).power:
                raise ValueError(
                    f"candidates.{own.id}: store '{own.storage}' has no power, so its energy has "
                    "no proportion to grow in. For a new store, enter one of 1 MW"
                )
        for key, by_node in self.shocks or ():
            for name in by_node if isinstance(by_node, dict) else ():
                if name not in ids["nodes"]:
                    raise _dangling(f"shocks.{key}", "nodes", name, ids["nodes"])
        for period in () if self._has_valid_extremes() else self.periods:
            if period.set:
                self._check_changes(f"periods.{period.id}.set", period.set)
        for path, values in self.series.items():
            if len(values) != len(self.periods) or not values:
                count = len(self.periods)
                raise ValueError(f"series.{path}: has {len(values)} values for {count} periods")
        # The extremes test each field's bounds. Each period is checked whole when it is used.
        for extreme in (min, max) if self.series else ():
            try:
                self._check_changes("series", {p: extreme(v) for p, v in self.series.items()})
            except ValueError:
                # Extremes from different periods may clash where no one period's values do.
                for row, period in enumerate(self.periods):
                    self._check_changes(f"series, in period {period.id}", self.changes_in(row))
                break
        return self

    def _check_interfaces(self, lines: Counter[str]) -> None:
        for interface in self.interfaces:
            if interface.id in lines:
                raise ValueError(f"interfaces.{interface.id}: a line has this id too")
            for name in interface.lines:
                if name not in lines:
                    raise _dangling(f"interfaces.{interface.id}.lines", "lines", name, lines)

    def _check_uprates(self) -> None:
        uprates = [c for c in self.candidates if isinstance(c, Uprate)]
        limits = self.limits() if uprates else {}
        for uprate in uprates:
            try:
                corridor = Corridor.named(uprate.line, limits)
            except InputError as error:
                cause = str(error)
                raise ValueError(
                    f"candidates.{uprate.id}.line: {cause[0].lower()}{cause[1:]}"
                ) from None
            if uprate.cost.per_mw_km and corridor.length is None:
                raise ValueError(
                    f"candidates.{uprate.id}.cost.per_mw_km: the length of {uprate.line} is not "
                    "known. Give each of its lines a 'length', or use a linear cost"
                )

    def numbers_by_period(self) -> dict[str, dict[int, float]] | None:
        """By path and row, what periods set for themselves. None unless it is all numbers."""
        found: dict[str, dict[int, float]] = defaultdict(dict)
        for row, period in enumerate(self.periods):
            for path, value in period.set.items():
                if type(value) not in (int, float) or value != value:
                    return None
                found[path][row] = value
        return found

    def _has_valid_extremes(self) -> bool:
        """A quick test of many periods. Each is checked whole when it is used."""
        if len(self.periods) <= MANY_PERIODS or (found := self.numbers_by_period()) is None:
            return False
        try:
            for extreme in (min, max):
                self._check_changes("", {path: extreme(v.values()) for path, v in found.items()})
        except ValueError:
            return False
        return True

    def _unique_ids(self, table: str) -> Counter[str]:
        ids = Counter([item.id for item in getattr(self, table)])
        if len(ids) < len(getattr(self, table)):
            name, count = ids.most_common(1)[0]
            raise ValueError(f"{table}.{name}: {count} {table} have this id")
        return ids

    def _check_changes(self, place: str, changes: Mapping[str, Any]) -> None:
        try:
            for path in changes:
                keys = path.split(".")
                varies = keys[0] in _VARY_BY_PERIOD and keys[-1] not in SAME_IN_ALL_PERIODS
                varies &= keys[0] != "interfaces" or keys[-1].endswith("capacity")
                varies |= keys[0] == "storage" and keys[-1] == "inflow"
                if not varies and path != "price_cap":
                    raise InputError(
                        f"{path}: a period can change only the price cap and the numbers of "
                        "lines, generators, demands, contracts and rights, the capacities of "
                        "interfaces and the inflow of stores"
                    )
            fields = changed_fields(self, changes)
            if "price_cap" in fields:
                validate(Scenario, {"nodes": (), "price_cap": fields["price_cap"]})
        except InputError as error:
            raise ValueError(f"{place}: {error}") from None


def _dangling(place: str, table: str, name: str, known: Counter[str]) -> ValueError:
    return ValueError(f"{place}: there is no {noun(table)} '{name}'. {suggestion(name, known)}")
