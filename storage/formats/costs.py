"""Reads a table of plants' costs, fuels and owners from a CSV file or a workbook."""

import math
import os
from collections import defaultdict
from pathlib import Path
from typing import Any

from core.errors import InputError, counted, listing, suggestion
from core.scenario import Generator, Scenario
from core.scenario.fuels import fuel_named, fuel_of
from core.scenario.plant_costs import PlantTerms, with_plant_costs
from core.scenario.zones import Simplified
from storage.formats.tabular.cells import decimal_mark, number_of, text_of
from storage.formats.tabular.headers import TITLE_ROWS, UNIT, body, plain_name, unit_name
from storage.formats.tabular.sheets import Sheet, read_sheets

BY_FUEL = "by-fuel"
_HEADINGS = {
    "plant": ("plant", "generator", "name", "genuid", "unitname", "plantname"),
    "bus": ("bus", "node", "busid", "busnumber", "busno", "i", "ibus"),
    "id": ("id", "genid", "machineid", "machine", "unitid", "unit"),
    "size": ("capacity", "pmax", "pmaxmw", "pt", "pnom"),
    "fuel": ("fuel", "carrier", "fueltype"),
    "cost": ("cost", "marginalcost", "variablecost", "srmc", "price"),
    "slope": ("slope",),
    "emissions": ("emissions", "co2"),
    "firm": ("firm", "owner", "company"),
}
_KEYS = {heading: key for key, headings in _HEADINGS.items() for heading in headings}
_UNITS = {"cost": "¤/mwh", "slope": "¤/mwhpermw", "emissions": "t/mwh"}


def with_costs(scenario: Scenario, file: str | os.PathLike[str] | None = None) -> Scenario:
    """The scenario with the plants' costs from a table; or with none, typical ones by fuel."""
    return imported_costs(scenario, BY_FUEL if file is None else os.fspath(file)).scenario


def imported_costs(scenario: Scenario, source: str) -> Simplified:
    """`source` is a file, or `BY_FUEL`. A table of fuels alone gets typical costs too."""
    if source.casefold() == BY_FUEL:
        return with_plant_costs(scenario, {}, by_fuel=True)
    path, terms, notes = Path(source).expanduser(), dict[str, PlantTerms](), list[str]()
    for sheet in read_sheets(path):
        if (at := _header_at(sheet)) is not None:
            _Table(scenario, sheet, at, notes).add_to(terms)
        elif sheet.rows:
            notes.append(f"Left out {sheet.name}, which is no table of costs.")
    if not terms:
        raise InputError(
            f"{path.name}: no row names a plant of this scenario. The table needs a column "
            "'plant', 'bus' or 'fuel', and a column 'cost' or 'fuel'."
        )
    has_costs = any(own.cost is not None for own in terms.values())
    found = with_plant_costs(
        scenario, terms, by_fuel=not has_costs and bool(scenario.assumed_costs)
    )
    return found._replace(notes=(*found.notes, *notes))


def _header_at(sheet: Sheet) -> int | None:
    for at, (_, row) in enumerate(sheet.rows[:TITLE_ROWS]):
        keys = {_KEYS.get(plain_name(cell)) for cell in row} - {None}
        if len(keys) > 1 and keys & {"cost", "fuel", "firm"}:
            return at
    return None


class _Table:
    """A row names plants by id or name; by bus, perhaps with a machine's id; or else by fuel."""

    def __init__(self, scenario: Scenario, sheet: Sheet, at: int, notes: list[str]) -> None:
        self._scenario, self._sheet, self._notes = scenario, sheet, notes
        (top, header), self._rows, self._places = sheet.rows[at], body(sheet, at), dict[str, int]()
        for across, cell in enumerate(header):
            if key := _KEYS.get(plain_name(cell)):
                self._places.setdefault(key, across)
                stated = UNIT.search(str(cell))
                if key in _UNITS and stated and unit_name(stated[1]) != _UNITS[key]:
                    unit = {"emissions": "t/MWh"}.get(key, f"{scenario.currency}/MWh")
                    raise sheet.fault(
                        top, f"'{cell}' must be in {unit}. Tieline converts no units."
                    )
        if left := [str(x) for at, x in enumerate(header) if x and at not in self._places.values()]:
            notes.append(f"Not used in {sheet.name}: {listing(left)}.")
        cells = [
            row[at]
            for _, row in self._rows
            for key, at in self._places.items()
            if key in (*_UNITS, "size")
        ]
        is_plain = sheet.delimiter == "," and not any("," in str(cell) for cell in cells)
        self._mark = decimal_mark(cells) or ("." if is_plain else None)
        self._named: dict[tuple[str, str], list[Generator]] = defaultdict(list)
        for plant in scenario.generators:
            self._named["id", plant.id.casefold()].append(plant)
            self._named["name", (plant.name or "").casefold()].append(plant)
            self._named["bus", plant.node.casefold()].append(plant)
        notes += sheet.notes

    def add_to(self, terms: dict[str, PlantTerms]) -> None:
        """A row for a whole fuel serves the plants that no row has given a cost."""
        unknown, by_fuel, seen = [], dict[str, PlantTerms](), dict[str, int]()
        for number, row in self._rows:
            words = {key: text_of(row[at]) or "" for key, at in self._places.items()}
            cost, slope, emissions = (self._number(number, row, key) for key in _UNITS)
            own = PlantTerms(
                cost, slope, emissions, words.get("fuel") or None, words.get("firm") or None
            )
            if not (label := " ".join(filter(None, map(words.get, ("plant", "bus", "id"))))):
                by_fuel[words.get("fuel", "").casefold()] = own._replace(fuel=None)
                continue
            plants = self._plants(words)
            if (size := self._number(number, row, "size")) is not None and "bus" in words:
                # Two sources may number a station's machines differently.
                beside = self._named.get(("bus", words["bus"].casefold()), [])
                alike = [
                    x
                    for x in (*plants, *beside)
                    if x.id not in seen and abs(x.maximum - size) < 0.5
                ]
                plants = plants if self._plants({"plant": words.get("plant", "")}) else alike[:1]
            unknown += [label] * (not plants)
            if len(plants) == 1 and not self._plants({"plant": words.get("plant", "")}):
                # Hourly files from the same source will call it by this name.
                own = own._replace(name=words.get("plant") or None)
            for plant in plants:
                if seen.setdefault(plant.id, number) != number:
                    raise self._sheet.fault(number, f"row {seen[plant.id]} is for {plant.id} too.")
                terms[plant.id] = own
        if unknown and not seen:
            hint = suggestion(unknown[0], (plant.id for plant in self._scenario.generators))
            raise InputError(f"{self._sheet.name}: there is no plant '{unknown[0]}'. {hint}")
        if unknown:
            self._notes.append(
                f"Left out {counted(len(unknown), 'row')}, since no plant fits: {listing(unknown)}."
            )
        by_fuel |= {
            usual: x
            for k, x in by_fuel.items()
            if (usual := fuel_named(k)) and usual not in by_fuel
        }
        for plant in self._scenario.generators:
            own = terms.get(plant.id, PlantTerms())
            plant = plant.model_copy(update={"fuel": own.fuel or plant.fuel})
            found = by_fuel.get((plant.fuel or "?").casefold()) or by_fuel.get(fuel_of(plant))
            if found and own.cost is None:
                given = {k: x for k, x in own._asdict().items() if x is not None}
                terms[plant.id] = found._replace(**given)

    def _plants(self, words: dict[str, str]) -> list[Generator]:
        plant, bus, unit = (
            words.get(key, "").strip("' ").casefold() for key in ("plant", "bus", "id")
        )
        for name in filter(None, (plant, unit * (not bus))):
            if found := self._named.get(("id", name)) or self._named.get(("name", name)):
                return found
        if bus and unit:
            return self._named.get(("id", f"g{bus}-{unit}")) or self._named.get(("id", unit), [])
        return self._named.get(("bus", bus), []) if bus else []

    def _number(self, line: int, row: list[Any], key: str) -> float | None:
        try:
            value = number_of(row[self._places[key]], self._mark) if key in self._places else None
            if value is not None and not math.isfinite(value):
                raise InputError("it must be a finite number.")
        except InputError as error:
            raise self._sheet.fault(line, error, key) from None
        return value
