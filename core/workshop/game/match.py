"""A game as it is saved: its market, its rules, the rounds so far, and the bids that are in."""

from collections.abc import Iterator
from typing import Self

from pydantic import model_validator

from core.errors import InputError
from core.scenario import Scenario
from core.scenario.fields import Name, Part, entry, number
from core.workshop.game.events import Event, Merge
from core.workshop.game.rules import OwnBids, Rules

FORMAT = 1


class Standing(Part):
    """One firm's round. Only firms that teams run have a best bid."""

    sold: float
    profit: float
    score: float
    best_bids: OwnBids = entry("Best bids", "By node.", default={})
    best_score: float | None = None


class Round(Part):
    """`events` came before it. `absent` firms handed in no bid. `price` is what buyers paid.

    `shortage` is the MW that buyers wanted at the price cap, and did not get.
    """

    events: tuple[Event, ...] = ()
    bids: dict[Name, OwnBids]
    absent: tuple[Name, ...] = ()
    standings: dict[Name, Standing]
    price: float
    welfare: float
    shortage: float = 0.0


class Match(Part):
    """`events` and `bids` belong to the round that is open."""

    format: int = number("Format", "", "The version of the file format.", default=FORMAT, ge=1)
    code: Name = entry("Code", "What bid files name the game by.")
    rules: Rules
    played: tuple[Round, ...] = ()
    events: tuple[Event, ...] = ()
    bids: dict[Name, OwnBids] = entry("Bids", "By firm and node.", default={})
    scenario: Scenario

    @property
    def number(self) -> int:
        """Of the round that is open."""
        return len(self.played) + 1

    @property
    def is_over(self) -> bool:
        return len(self.played) >= self.rules.rounds

    @property
    def progress(self) -> str:
        rounds = self.rules.rounds
        return "The game is over" if self.is_over else f"Round {self.number} of {rounds}"

    def events_until(self, number: int) -> Iterator[Event]:
        for events in [*(past.events for past in self.played), self.events][:number]:
            yield from events

    def market(self, number: int) -> Scenario:
        scenario = self.scenario
        for event in self.events_until(number):
            scenario = event.applied(scenario)
        return scenario

    def owners(self, number: int) -> dict[str, str]:
        """For each of the first firms, the firm that it is part of in that round."""
        owners = {firm.id: firm.id for firm in self.scenario.firms}
        for event in self.events_until(number):
            if isinstance(event, Merge):
                owners = {k: event.into if v == event.firm else v for k, v in owners.items()}
        return owners

    def bidders(self, number: int) -> list[str]:
        """The firms that teams run in that round."""
        owners = self.owners(number)
        return list(dict.fromkeys(owners[team] for team in self.rules.teams))

    @property
    def awaited(self) -> list[str]:
        return [firm for firm in self.bidders(self.number) if firm not in self.bids]

    def round(self, number: int) -> Round:
        if not 1 <= number <= len(self.played):
            raise InputError(f"Round {number} has not been played.")
        return self.played[number - 1]

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        for team in self.rules.teams:
            self.scenario.find("firms", team)
        if len(self.played) > self.rules.rounds:
            raise ValueError("it has more rounds than its rules allow")
        for at, bids in enumerate([*(past.bids for past in self.played), self.bids], 1):
            places = {(plant.firm, plant.node) for plant in self.market(at).generators}
            for firm, own in bids.items():
                if not own or any((firm, node) not in places for node in own):
                    raise ValueError(f"round {at}: {firm} bids where it has no plant")
        for at, past in enumerate(self.played, 1):
            if missing := set(self.bidders(at)) - past.standings.keys():
                raise ValueError(f"round {at}: {min(missing)} has no result")
        return self
