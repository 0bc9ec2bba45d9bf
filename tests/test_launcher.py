import os
import subprocess
import sys

import pytest

import run
from gui import display


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A checkout in which starting a program is only recorded."""
    venv, calls = tmp_path / ".venv", []
    for name in ("pyproject.toml", "constraints.txt"):
        (tmp_path / name).write_text("")

    def call(command, **_):
        calls.append(list(command))
        if "venv" in command:
            venv.mkdir()
            (venv / "python").touch()
        return 0 if venv.exists() else 1

    places = {"ROOT": tmp_path, "VENV": venv, "PYTHON": venv / "python"}
    for name, path in places.items():
        monkeypatch.setattr(run, name, str(path))
    monkeypatch.setattr(run, "WINDOWS", True)
    monkeypatch.setattr(subprocess, "call", call)
    monkeypatch.chdir(tmp_path)
    return calls


def installs(calls):
    return [call[-1] for call in calls if "install" in call]


def test_packages_are_installed_once_and_again_when_the_pins_change(checkout, tmp_path, capsys):
    run.launch(["examples"])
    run.launch(["examples"])
    assert installs(checkout) == ["."]
    assert checkout[-1][1:] == [str(tmp_path / "main.py"), "examples"]
    (tmp_path / "constraints.txt").write_text("numpy==3")
    run.launch([])
    assert installs(checkout) == [".", "."]
    assert capsys.readouterr().out == ""


def test_the_test_tools_are_installed_only_for_the_tests(checkout):
    for arguments in ([], ["test", "-x"], [], ["test", "-x"]):
        run.launch(arguments)
    assert installs(checkout) == [".", ".[dev]"]
    assert checkout[-1][1:] == ["-m", "pytest", "-x"]


@pytest.mark.skipif(not sys.platform.startswith("linux"), reason="Qt brings its own elsewhere")
def test_a_missing_library_is_named_with_its_package(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(display, "_library", lambda name: None if "icccm" in name else os)
    assert "sudo apt install libxcb-icccm4\n" in display.missing_libraries()
    monkeypatch.delenv("DISPLAY", raising=False)
    assert not display.has_screen()
