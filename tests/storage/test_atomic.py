import errno
import os
import random
import stat
import subprocess
import sys
import time
from pathlib import Path

import pytest

import tieline
from storage.formats import atomic
from storage.formats.atomic import write_file, write_files
from tests.folders import ROOT
from tests.odd import effort
from tieline import InputError

WINDOWS = sys.platform == "win32"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.skipif(WINDOWS, reason="Windows has access lists instead")
def test_a_file_keeps_its_mode_and_a_new_one_gets_the_usual(tmp_path):
    (usual := tmp_path / "usual").touch()
    for mode in (0o600, 0o664):
        (old := tmp_path / "old").touch()
        old.chmod(mode)
        write_file(old, b"new")
        assert (stat.S_IMODE(old.stat().st_mode), old.read_bytes()) == (mode, b"new")
    write_file(tmp_path / "new", b"")
    assert (tmp_path / "new").stat().st_mode == usual.stat().st_mode


@pytest.mark.skipif(WINDOWS, reason="Links need an administrator there")
def test_a_link_stays_a_link(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    write_file(tmp_path / "link", b"new")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_bytes() == b"new"


def test_a_folder_that_refuses_is_asked_once(tmp_path, monkeypatch):
    tries = []

    def refuse(path, *_):
        tries.append(path)
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(Path, "open", refuse)
    with pytest.raises(InputError, match=r"a\.json: .* you may not write in its folder"):
        write_file(tmp_path / "a.json", b"new")
    assert len(tries) == 1


@pytest.mark.parametrize("step", ["write", "put_in_place"])
@pytest.mark.parametrize("failing", "abcd")
@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_whichever_file_fails_all_stay_as_they_were(tmp_path, monkeypatch, step, failing, error):
    write_files({tmp_path / name: b"old" for name in "acd"})
    usual, new = getattr(atomic._Draft, step), {tmp_path / name: b"new" for name in "abcd"}

    def fail(draft, *arguments, **named):
        if draft.target.name == failing:
            raise error
        usual(draft, *arguments, **named)

    with monkeypatch.context() as patch:
        patch.setattr(atomic._Draft, step, fail)
        with pytest.raises((InputError, KeyboardInterrupt)) as ended:
            write_files(new)
    assert ended.type is KeyboardInterrupt or f"{failing}: cannot be written" in str(ended.value)
    assert contents(tmp_path) == dict.fromkeys("acd", b"old")
    write_files(new)
    assert contents(tmp_path) == dict.fromkeys("abcd", b"new")


@pytest.mark.skipif(not WINDOWS, reason="Only Windows locks a file that is open")
def test_a_table_that_is_open_elsewhere_is_named_and_nothing_changes(tmp_path):
    tieline.export(tieline.load("example:two-regions"), folder := tmp_path / "grid")
    before = contents(folder)
    with (folder / "lines.csv").open(), pytest.raises(InputError, match=r"lines\.csv.*Excel"):
        tieline.export(tieline.load("example:seasons"), folder)
    assert contents(folder) == before


def test_what_is_no_writable_file_is_not_replaced(tmp_path):
    with pytest.raises(InputError, match="it is a folder"):
        write_file(tmp_path, b"new")
    with pytest.raises(InputError, match="its folder does not exist"):
        write_file(tmp_path / "none" / "a", b"new")
    write_file(marked := tmp_path / "marked", b"old")
    marked.chmod(stat.S_IREAD)
    if not os.access(marked, os.W_OK):  # The superuser may write anything.
        with pytest.raises(InputError, match="read-only"):
            write_file(marked, b"new")
        assert contents(tmp_path) == {"marked": b"old"}


WRITER = """
import sys
from itertools import count
from pathlib import Path
from storage.formats.atomic import write_files

for turn in count():
    write_files({Path(sys.argv[1], name): bytes([turn % 256]) * 300_000 for name in "ab"})
    print(flush=True)
"""


def test_a_kill_in_the_middle_of_writing_leaves_each_file_whole(tmp_path):
    chance = random.Random(0)
    for _ in range(effort(12)):
        words = sys.executable, "-c", WRITER, tmp_path
        with subprocess.Popen(words, cwd=ROOT, stdout=subprocess.PIPE) as writer:
            assert writer.stdout.readline()
            time.sleep(chance.uniform(0, 0.02))
            writer.kill()
        for name in "ab":
            # Windows replaces in two steps, between which the old file is only in its backup.
            places = [tmp_path / name, *(tmp_path.glob(f"{name}.*.old") if WINDOWS else ())]
            data = next(filter(Path.exists, places)).read_bytes()
            assert data == data[:1] * 300_000
