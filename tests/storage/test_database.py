import multiprocessing
import os
import random
import sqlite3
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from itertools import count

import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext
from sqlalchemy import NullPool, create_engine, event

import tieline
from storage import connection as file_access
from storage.database import Database
from storage.folders import data_folder
from storage.formats import scenario_json
from storage.results import keep, kept_content, kept_results
from storage.saved import ConflictError
from storage.schema import REVISION, Base
from tests.folders import ROOT
from tests.odd import effort
from tieline import InputError

SCENARIO = tieline.load("example:seasons").replaced(name="x'); DROP TABLE scenarios; --")


def test_a_saved_scenario_opens_whole_from_the_data_folder():
    saved = Database().save(SCENARIO)
    assert Database().path.parent == data_folder()
    assert Database().load(saved.id) == tieline.load(f"saved:{SCENARIO.name}") == SCENARIO


def test_the_migrations_build_the_schema_that_the_code_expects():
    Database().save(SCENARIO)
    with create_engine(f"sqlite:///{Database().path}", poolclass=NullPool).connect() as connection:
        context = MigrationContext.configure(connection)
        assert context.get_current_revision() == REVISION
        assert compare_metadata(context, Base.metadata) == []


def test_a_taken_name_gets_a_number():
    names = [Database().save(SCENARIO.replaced(name="Base")).name for _ in range(2)]
    assert names == ["Base", "Base (2)"]


def test_a_save_never_overwrites_what_it_has_not_seen():
    first = Database().save(SCENARIO)
    Database().save(SCENARIO.replaced(price_cap=1), over=first)
    with pytest.raises(ConflictError, match="changed elsewhere"):
        Database().save(SCENARIO.replaced(price_cap=2), over=first)
    assert Database().load(first.id).price_cap == 1


def test_listing_makes_no_file():
    assert Database().entries() == []
    assert not Database().path.exists()


def test_another_kind_of_file_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "notes.db"
    path.write_text("my notes " * 50)
    with pytest.raises(InputError, match="not a database"):
        Database(path).save(SCENARIO)
    assert path.read_text("utf-8") == "my notes " * 50


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("UPDATE alembic_version SET version_num = '9999'", "needs a newer Tieline"),
        ("DROP TABLE alembic_version", "belongs to another program"),
    ],
)
def test_a_database_that_is_not_ours_to_change_is_refused(change, message):
    Database().save(SCENARIO)
    with closing(sqlite3.connect(Database().path)) as connection, connection:
        connection.execute(change)
    with pytest.raises(InputError, match=message):
        Database().entries()


def test_every_save_is_a_revision_that_can_be_restored():
    store = Database()
    first = store.save(SCENARIO.replaced(name="Base"))
    store.save(SCENARIO.replaced(name="Base", price_cap=77), over=first)
    assert tieline.load("saved:Base@1").price_cap == SCENARIO.price_cap
    assert store.restore(first.id, 1).version == 3
    assert [store.load(first.id, n).price_cap for n in (2, 3)] == [77, SCENARIO.price_cap]


def test_search_finds_words_in_names_notes_and_tags():
    store = Database()
    base = store.save(SCENARIO.replaced(name="Köln 100%"))
    variant = store.describe(store.save(SCENARIO, parent=base), "High GAS price", ["winter, 2030"])
    assert (variant.parent, variant.tags) == (base.id, ("winter", "2030"))
    found = {words: store.entries(words) for words in ("gas winter", "KÖLN", "%", "gas köln")}
    assert found == {"gas winter": [variant], "KÖLN": [base], "%": [base], "gas köln": []}
    store.describe(base, "mine")
    with pytest.raises(ConflictError):
        store.describe(base, "theirs")


def test_deleting_goes_to_a_bin():
    store = Database()
    saved = store.save(SCENARIO)
    with pytest.raises(InputError, match="not in the bin"):
        store.purge(saved.id)
    store.delete(saved.id)
    assert (store.entries(), len(store.entries(in_bin=True))) == ([], 1)
    store.undelete(saved.id)
    assert store.entries() == [saved]


def test_a_result_goes_stale_with_the_inputs_but_not_with_the_drawing():
    store = Database()
    saved, solution = store.save(SCENARIO), tieline.solve(SCENARIO)
    keep(store, saved, solution, {})
    saved = store.save(SCENARIO.changed({f"nodes.{SCENARIO.nodes[0].id}.x": 5}), over=saved)
    (kept,) = kept_results(store, saved.id)
    assert (kept.revision, kept.model, kept.stale) == (1, "competitive", False)
    assert kept_content(store, kept.id) == solution.to_dict()
    store.save(SCENARIO.replaced(price_cap=99), over=saved)
    assert kept_results(store, saved.id)[0].stale


def test_an_older_database_is_backed_up_and_then_opens_whole(tmp_path):
    path = tmp_path / "old.db"
    with create_engine(f"sqlite:///{path}", poolclass=NullPool).begin() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(ROOT / "storage" / "migrations"))
        command.upgrade(config, "0001")
        row = (SCENARIO.name, "2026-01-02 03:04:05.000000", scenario_json.written(SCENARIO))
        connection.exec_driver_sql("INSERT INTO scenarios VALUES (7, ?, 4, ?, ?)", row)
    assert tieline.load(f"saved:{SCENARIO.name}", path) == SCENARIO
    assert Database(path).entries()[0].version == 4
    with closing(sqlite3.connect(tmp_path / "old.db.0001.backup")) as backup:
        assert backup.execute("SELECT content FROM scenarios").fetchone() == row[2:]


@pytest.mark.parametrize(
    ("setting", "message"),
    [("max_page_count = 1", "disk is full"), ("query_only = 1", "read-only")],
)
def test_a_database_that_cannot_be_written_says_why_and_loses_nothing(setting, message):
    saved, store = Database().save(SCENARIO), Database()
    event.listen(store.file.engine, "connect", lambda raw, _: raw.execute(f"PRAGMA {setting}"))
    with pytest.raises(InputError, match=message):
        store.save(SCENARIO.replaced(description=os.urandom(40_000).hex()), over=saved)
    assert Database().open(saved.id) == (saved, SCENARIO)


def test_a_locked_database_says_so(monkeypatch):
    monkeypatch.setattr(file_access, "LOCK_WAIT_SECONDS", 0.01)
    saved = Database().save(SCENARIO)
    with closing(sqlite3.connect(Database().path, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(InputError, match="locked"):
            Database().save(SCENARIO, over=saved)
    assert Database().entries() == [saved]


def test_a_damaged_revision_is_noticed():
    saved = Database().save(SCENARIO)
    with closing(sqlite3.connect(Database().path)) as connection, connection:
        (content,) = connection.execute("SELECT content FROM revisions").fetchone()
        flipped = content[:99] + bytes([content[99] ^ 1]) + content[100:]
        connection.execute("UPDATE revisions SET content = ?", [flipped])
    with pytest.raises(InputError, match="revision 1 is damaged"):
        Database().load(saved.id)


def save_until_killed(store, acknowledged):
    (saved,) = store.entries()
    for cap in count(saved.version + 1):
        changed = SCENARIO.replaced(price_cap=cap, description=os.urandom(20_000).hex())
        saved = store.save(changed, over=saved)
        acknowledged.send(saved.version)


@pytest.mark.skipif(os.name == "nt", reason="without fork, so many starts take too long")
def test_many_kills_in_the_middle_of_saving_lose_nothing(tmp_path):
    # Only a fresh process is safe to fork.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(kill_many_saves, tmp_path).result() > 0


def kill_many_saves(tmp_path):
    """The number of kills that left a write half done."""
    store, chance, torn = Database(tmp_path / "a.db"), random.Random(0), 0
    key = store.save(SCENARIO.replaced(price_cap=1)).id
    context, journal = multiprocessing.get_context("fork"), tmp_path / "a.db-journal"
    for _ in range(effort(40)):
        ours, theirs = context.Pipe()
        saver = context.Process(target=save_until_killed, args=(store, theirs))
        saver.start()
        promised = ours.recv()
        while not journal.exists():
            assert saver.is_alive()
        time.sleep(chance.uniform(0, 0.002))
        saver.kill()
        saver.join()
        torn += journal.exists()
        while ours.poll():
            promised = ours.recv()
        entry, scenario = store.open(key)
        assert entry.version - 1 <= promised <= entry.version == scenario.price_cap
    assert [number for number, _ in store.revisions(key)] == list(range(entry.version, 0, -1))
    with closing(sqlite3.connect(store.path)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    return torn
