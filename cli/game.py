"""`tieline game`, and the commands under it."""

import time
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option, Typer

from cli.inputs import AsJson, Changes, DatabasePath, Elasticity, Firms, Inputs, Source
from cli.terminal import print_json, print_sections, print_table, say, warn, working
from core.errors import InputError, listing
from core.phrases import figure
from core.presentation import workshop
from core.presentation.workshop import market_sections
from core.scenario.messages import validate
from core.workshop.game import events, moves
from core.workshop.game.debrief import Debrief
from core.workshop.game.match import Match
from core.workshop.game.playing import network_in, play_round
from storage.reports.workshop import debrief_report
from storage.reports.writing import check_report_path, write_report
from storage.workshop import bid_files, games
from storage.workshop.inbox import INTERVAL, Inbox

app = Typer(invoke_without_command=True)

Game = Annotated[str, Argument(metavar="GAME", help="Its code, or its file.")]
Figures = Annotated[list[float] | None, Option(help="Once for each --node.")]


@app.callback()
def game(context: Context, database: DatabasePath = None, as_json: AsJson = False) -> None:
    """List the saved games. Run one with the commands under this one."""
    if context.invoked_subcommand:
        return
    rows = []
    for path in games.saved_games():
        try:
            match = games.read_game(path)
            rows.append({"id": path.stem, "name": match.scenario.name, "progress": match.progress})
        except InputError as error:
            warn(f"Left out {error}")
    if as_json:
        print_json(rows)
    elif rows:
        print_table(("Game", "Scenario", "Progress"), [[*x.values()] for x in rows], 3, True)
    else:
        say("There are no games yet. Start one with: tieline game new example:two-regions")


def _status(match: Match) -> None:
    waiting = listing(match.awaited) and f" Waiting for {listing(match.awaited)}."
    say(
        f"Game {match.code}. {match.progress}."
        + (waiting or " All bids are in.") * (not match.is_over)
    )


@app.command()
def new(
    source: Source,
    form: Annotated[str, Option(help="quantity, mark-up or quantity-and-price.")] = "quantity",
    pricing: Annotated[str, Option(help="nodal or pay-as-bid.")] = "nodal",
    goal: Annotated[str, Option(help="profit or share.")] = "profit",
    rounds: Annotated[int, Option(help="How many are played.")] = 5,
    team: Annotated[list[str] | None, Option(help="A firm that a team runs. Else all.")] = None,
    computer: Annotated[str, Option(help="truthful or best-response.")] = "truthful",
    elasticity: Elasticity = None,
    firms: Firms = None,
    changes: Changes = None,
    database: DatabasePath = None,
    as_json: AsJson = False,
) -> None:
    """Start a game."""
    rules: dict[str, Any] = {"pricing": pricing, "goal": goal, "rounds": rounds}
    rules |= {"form": form.replace("-and-", " and "), "computer": computer.replace("-", " ")}
    scenario = Inputs(
        elasticity=elasticity, firms=firms, changes=changes, database=database
    ).scenario(source)
    show(str(games.new_game(scenario, rules | ({"teams": team} if team else {}))), None, as_json)


@app.command()
def bid(
    name: Game,
    firm: Annotated[str, Option(help="Who bids.")],
    number: Annotated[int | None, Option("--round", help="If not the one that is open.")] = None,
    node: Annotated[list[str] | None, Option(help="If the firm has plants at several.")] = None,
    quantity: Figures = None,
    price: Figures = None,
    markup: Figures = None,
    output: Annotated[Path | None, Option("--output", "-o", help="Write a bid file.")] = None,
) -> None:
    """Enter a team's bid, or on the team's own laptop write it to a file."""
    nodes = node or [""]
    given = {k: v for k, v in {"quantity": quantity, "price": price, "markup": markup}.items() if v}
    if not given or {len(nodes), *map(len, given.values())} != {len(set(nodes))}:
        raise InputError("Give --quantity, --price or --markup, once for each --node.")
    bids = {own: {k: v[at] for k, v in given.items()} for at, own in enumerate(nodes)}
    fields = {"game": name, "round": number, "firm": firm, "bids": bids}
    if output:
        if number is None:
            raise InputError("A bid file needs --round.")
        bid_files.write_bid_file(output, validate(moves.BidFile, fields))
        warn(f"Wrote {output}")
        return

    def move(match: Match) -> Match:
        own = {"game": match.code, "round": match.number if number is None else number}
        return moves.with_bid_file(match, validate(moves.BidFile, fields | own))

    _status(games.amend(games.game_path(name), move))


@app.command("hand-in")
def hand_in(
    name: Game,
    files: Annotated[list[Path], Argument(help="Bid files, or a shared folder.")],
    watch: Annotated[
        bool, Option("--watch", help="Watch the folder until all bids are in.")
    ] = False,
) -> None:
    """Take in bid files. One that is refused does not hold up the others."""
    path, faults = games.game_path(name), []
    if watch and not (len(files) == 1 and files[0].is_dir()):
        raise InputError("--watch needs one folder.")
    for file in files:
        try:
            _collect(path, file, watch) if file.is_dir() else bid_files.hand_in(path, file)
        except InputError as error:
            faults.append(str(error))
    _status(games.read_game(path))
    if faults:
        raise InputError("\n".join(faults))


def _collect(game: Path, folder: Path, watch: bool) -> None:
    inbox = Inbox(game, folder)
    while True:
        for receipt in inbox.collect():
            (say if receipt.is_taken else warn)(f"{receipt.file}: {receipt.words}")
        match = games.read_game(game)
        if match.is_over or not (watch and match.awaited):
            return
        time.sleep(INTERVAL)


@app.command()
def withdraw(name: Game, firm: Annotated[str, Argument(help="Whose bid.")]) -> None:
    """Take back a bid in the open round."""
    _status(games.amend(games.game_path(name), lambda match: moves.without_bid(match, firm)))


@app.command()
def clear(
    name: Game,
    anyway: Annotated[bool, Option("--anyway", help="Even if bids are missing.")] = False,
    as_json: AsJson = False,
) -> None:
    """Clear the open round, and show its results."""
    match = games.read_game(path := games.game_path(name))
    if match.awaited and not (anyway or match.is_over):
        raise InputError(
            f"There is no bid from {listing(match.awaited)}. With --anyway, a team repeats its "
            "last bid, or at first offers its cost."
        )
    with working("Clearing") as progress:
        games.keep_round(path, match, play_round(match, progress))
    show(name, None, as_json)


@app.command()
def change(
    name: Game,
    build: Annotated[
        tuple[str, str, float] | None, Option(metavar="FROM TO MW", help="Lay or widen a line.")
    ] = None,
    merge: Annotated[tuple[str, str] | None, Option(metavar="FIRM INTO", help="Merge.")] = None,
    demand: Annotated[float | None, Option(metavar="FACTOR", help="Scale all demand.")] = None,
    cap: Annotated[float | None, Option(metavar="PRICE", help="Set a price cap.")] = None,
    undo: Annotated[bool, Option("--undo", help="Drop this round's changes and bids.")] = False,
) -> None:
    """Change the market, before the open round's bids are in."""
    asked: list[events.Event] = []
    if build:
        asked.append(
            validate(events.Build, dict(zip(("from", "to", "capacity"), build, strict=True)))
        )
    if merge:
        asked.append(validate(events.Merge, {"firm": merge[0], "into": merge[1]}))
    asked += [validate(events.Demand, {"factor": demand})] if demand is not None else []
    asked += [validate(events.Cap, {"price": cap})] if cap is not None else []
    if not (asked or undo):
        raise InputError("Give --build, --merge, --demand, --cap or --undo.")

    def move(match: Match) -> Match:
        match = moves.without_events(match) if undo else match
        for event in asked:
            match = moves.with_event(match, event)
        return match

    match = games.amend(games.game_path(name), move)
    say(" ".join(map(str, match.events)) or "The market is as it was.")
    _status(match)


@app.command()
def show(
    name: Game,
    number: Annotated[int | None, Option("--round", help="If not the latest.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show a round's results and the leader board; before the first, the market."""
    match = games.read_game(games.game_path(name))
    number = len(match.played) or None if number is None else number
    network = None if number is None else network_in(match, number)
    if as_json:
        data = {"code": match.code, "rules": match.rules.model_dump(), "over": match.is_over}
        data |= {"awaited": [] if match.is_over else match.awaited, "round": number}
        if number and network:
            data |= match.round(number).model_dump(by_alias=True, exclude_none=True)
            data |= {"prices": network.prices.to_dict(), "flows": network.flows.to_dict()}
            data |= {"leader_board": [own._asdict() for own in workshop.totals(match, number)]}
        print_json(data)
        return
    if number and network:
        print_sections([workshop.round_section(match, number)])
        print_table(("Node", "Price"), ((k, figure(v)) for k, v in network.prices.items()))
        print_table(("Line", "Flow (MW)"), ((k, figure(v)) for k, v in network.flows.items()))
        print_sections([workshop.board_section(match, number)])
    else:
        say(match.rules.summary)
        print_sections(market_sections(match.market(match.number)))
    say()
    _status(match)


@app.command()
def replay(name: Game, number: Annotated[int, Argument(metavar="ROUND")]) -> None:
    """Open a round again. The game as it stood is kept as a copy."""
    match, copy = games.replay(games.game_path(name), number)
    say(f"The game as it stood is kept as {copy.stem}.")
    _status(match)


@app.command()
def debrief(
    name: Game,
    output: Annotated[Path | None, Option("--output", "-o", help="A .pdf or .html report.")] = None,
    as_json: AsJson = False,
) -> None:
    """Set the room's play against the competitive outcome and the equilibrium."""
    if output:
        check_report_path(output)
    with working("Solving") as progress:
        found = Debrief.of(games.read_game(games.game_path(name)), progress)
    if as_json:
        print_json(found.to_dict())
    else:
        say(f"{found.summary} {found.changes}".strip())
        print_sections(workshop.debrief_sections(found))
    if output:
        write_report(output, debrief_report(found))
        warn(f"Wrote {output}")
