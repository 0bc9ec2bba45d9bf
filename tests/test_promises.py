"""What a release stored must open, and what a program used must still be there.

Each folder of `released` was written by that version and is never changed. `python -m
tests.test_promises` prints today's interface, for the next one.
"""

import inspect
import json
import shutil
from pathlib import Path

import pytest
from pytest import approx
from typer.main import get_command

import tieline
from cli.app import application
from core.scenario.paths import plain
from core.workshop.game.playing import network_in, play_round
from storage.database import Database
from storage.results import kept_content, kept_results
from storage.workshop import bid_files, games, packs
from storage.workshop.progress import progress_in
from storage.workshop.records import workshop_folder

RELEASES = pytest.mark.parametrize(
    "release", sorted((Path(__file__).parent / "released").iterdir()), ids=lambda path: path.name
)


def parameters(function):
    found = inspect.signature(function).parameters.values()
    stable = (x.replace(default=...) if inspect.isfunction(x.default) else x for x in found)
    return [str(x.replace(annotation=x.empty)) + "?" * (x.kind is x.KEYWORD_ONLY) for x in stable]


def flags(command, name):
    yield from (f"{name} {flag}" for x in command.params for flag in (*x.opts, *x.secondary_opts))
    for word, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{name} {word}")


def fields(value, path):
    """The keys of JSON output, without those that are ids."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from fields(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value[:1]:
            yield from fields(inner, path)


def interface():
    public = {name: getattr(tieline, name) for name in tieline.__all__}
    pair, auction = tieline.load("example:two-regions"), tieline.load("example:five-suppliers")
    results = {
        "solve": tieline.solve(pair, "cournot"),
        "sweep": tieline.sweep(pair, "link", points=2),
        "plan": tieline.plan(pair),
        "benefits": tieline.cost_benefit(pair),
        "shocks": tieline.solve(tieline.load("example:uncertain"), "sfe"),
        "auction": tieline.auction(auction),
        "pricing": tieline.auction_pricing(auction),
        "durations": tieline.durations(tieline.load("example:seasons")),
    }
    classes = {name: own for name, own in public.items() if inspect.isclass(own)}
    members = {
        f"{name}.{member}"
        for name, own in classes.items()
        for base in own.__mro__
        if base.__module__.startswith("core")
        for member in (*vars(base), *vars(base).get("__annotations__", ()))
        if not member.startswith(("_", "model_"))
    }
    return {
        "functions": {k: parameters(own) for k, own in public.items() if k not in classes},
        "members": sorted({*classes, *members}),
        "commands": sorted(flags(get_command(application()), "tieline")),
        "output": sorted({x for k, own in results.items() for x in fields(own.to_dict(), k)}),
    }


@RELEASES
def test_the_interface_has_only_grown(release):
    then, now = json.loads((release / "interface.json").read_text("utf-8")), interface()
    for part in ("members", "commands", "output"):
        assert set(then[part]) - set(now[part]) == set()
    for name, old in then["functions"].items():
        new = now["functions"][name]
        ordered = [x for x in old if not x.endswith("?") and "*" not in x]
        assert new[: len(ordered)] == ordered, name
        assert set(old) <= set(new), name
        assert all("=" in x or "*" in x for x in set(new) - set(old)), name


def holds(new, old):
    """Whether all that was stored is still there."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@RELEASES
def test_a_scenario_file_opens_whole(release):
    scenario = tieline.load(release / "scenario.json")
    assert holds(scenario.to_dict(), json.loads((release / "scenario.json").read_text("utf-8")))


@RELEASES
def test_a_database_opens_whole_and_takes_new_work(release, tmp_path):
    database = Database(Path(shutil.copy(release / "scenarios.db", tmp_path)))
    today, wider = database.named("Today"), database.named("Wider ✓")
    assert (wider.parent, today.notes, today.tags) == (today.id, "As built", ("base", "2030"))
    assert [database.load(wider.id, at).lines[0].capacity for at in (1, 2)] == [600, 700]
    assert [entry.name for entry in database.entries(in_bin=True)] == ["Dropped"]
    whole = database.load(database.named("Everything").id)
    assert whole == tieline.load(release / "scenario.json")
    (kept,) = kept_results(database, today.id)
    welfare = kept_content(database, kept.id)["outcomes"][0]["welfare"]["total"]
    assert tieline.solve(database.load(today.id)).outcomes[0].welfare.total == approx(welfare)
    assert database.save(whole.replaced(name="Today"), today).version == today.version + 1


@RELEASES
def test_a_saved_game_goes_on_with_a_bid_file(release, tmp_path):
    path = Path(shutil.copy(release / "game.json", tmp_path))
    match = games.read_game(path)
    assert holds(
        json.loads(json.dumps(plain(match), default=plain)), json.loads(path.read_text("utf-8"))
    )
    assert network_in(match, 2).welfare.total == approx(match.round(2).welfare)
    assert play_round(bid_files.hand_in(path, release / "bid.txt")).is_over


@RELEASES
def test_a_pack_of_lessons_opens_whole(release):
    pack, _ = packs.read_pack(release / "pack.json")
    stored = json.loads((release / "pack.json").read_text("utf-8"))
    assert holds(json.loads(json.dumps(plain(pack), default=plain)), stored)


# The folder of 0.1.0 has no progress. These are the names under which that release kept it.
FIRST_PROGRESS = (
    *("idle-line-8e6d0bb5", "line-size-afeafd29", "loop-flows-e731880a", "no-equilibrium-b4ae8400"),
    *("nodal-prices-6e173d30", "pay-as-bid-f6d6213e", "share-or-profit-543b11ff"),
    *("supply-functions-93a1f44c", "uncertainty-2f7d487a"),
)


@RELEASES
def test_progress_in_every_lesson_is_kept(release):
    stored = {path.stem: path.read_text("utf-8") for path in release.glob("progress/*")}
    stored = stored or dict.fromkeys(FIRST_PROGRESS, '{"predictions": [1.5], "marks": [true]}')
    (folder := workshop_folder("progress")).mkdir(parents=True)
    for name, text in stored.items():
        (folder / f"{name}.json").write_text(text)
    begun = [x.id for x in packs.built_in().lessons if progress_in(x).marks == (True,)]
    assert sorted(begun) == sorted(name.rpartition("-")[0] for name in stored)


if __name__ == "__main__":
    print(json.dumps(interface(), indent=0, ensure_ascii=False))
