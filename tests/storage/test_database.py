import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import NullPool, create_engine

import tieline
from storage.database import Database
from storage.folders import data_folder
from storage.schema import REVISION, Base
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
    with pytest.raises(InputError, match="changed elsewhere"):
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
    assert path.read_text() == "my notes " * 50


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
