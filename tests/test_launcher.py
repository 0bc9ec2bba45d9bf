import os
import site
import subprocess
import sys
from types import SimpleNamespace

import pytest

import run
from gui import display
from tests.folders import ROOT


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

    def captured(command, **_):
        return subprocess.CompletedProcess(command, call(command), b"", b"")

    places = {"ROOT": tmp_path, "VENV": venv, "PYTHON": venv / "python"}
    for name, path in places.items():
        monkeypatch.setattr(run, name, str(path))
    monkeypatch.setattr(run, "WINDOWS", True)
    monkeypatch.setattr(subprocess, "call", call)
    monkeypatch.setattr(subprocess, "run", captured)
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


@pytest.mark.parametrize(
    ("version", "machine", "message"),
    [
        ((3, 15), "linux-x86_64", "3.11 to 3.14, but this is 3.15"),
        ((3, 10), "linux-x86_64", "3.11 to 3.14, but this is 3.10"),
        ((3, 12), "darwin-x86_64", "Apple silicon.*This one is for darwin-x86_64"),
        ((3, 12), "win32", "This one is for win32"),
    ],
)
def test_a_python_without_wheels_is_refused_first(checkout, monkeypatch, version, machine, message):
    monkeypatch.setattr(run, "machine", lambda: machine)
    monkeypatch.setattr(run, "sys", SimpleNamespace(**vars(sys) | {"version_info": version}))
    with pytest.raises(SystemExit, match=message):
        run.launch([])
    assert not os.path.exists(run.VENV)


@pytest.mark.parametrize(
    ("step", "said", "is_network"),
    [
        ("install", "Retrying after connection broken by 'NewConnectionError'", True),
        ("install", "ERROR: No space left on device", False),
        ("import tieline", "Fatal Python error: init_import_site", False),
    ],
)
def test_a_failure_gives_its_own_cause_and_is_tried_again(
    checkout, monkeypatch, step, said, is_network
):
    usual = run.failure_of
    monkeypatch.setattr(run, "failure_of", lambda *x, **k: said if step in x else usual(*x, **k))
    with pytest.raises(SystemExit) as ended:
        run.launch([])
    assert said in str(ended.value)
    assert ("network" in str(ended.value)) == is_network
    assert not run.is_installed(False)


def test_a_folder_with_accents_is_linked_in_ascii(tmp_path, monkeypatch):
    root = tmp_path / "Łódź [1]"
    (packages := root / ".venv" / "Lib" / "site-packages").mkdir(parents=True)
    (link := packages / "_editable_impl_tieline.pth").write_text(str(root), "utf-8")
    monkeypatch.setattr(run, "ROOT", str(root))
    monkeypatch.setattr(run, "VENV", str(root / ".venv"))
    monkeypatch.setattr(sys, "path", [*sys.path])
    run.link_project()
    site.addsitedir(str(packages))
    assert link.read_bytes().isascii()
    assert sys.path[-1] == str(root)


@pytest.mark.parametrize("own", ["storage.py", "core/__init__.py", "resources.py"])
def test_a_user_s_module_that_hides_ours_is_named(tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("raise SystemExit('It was run.')")
    (tmp_path / "script.py").write_text("import tieline")
    settings = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "utf-8"}
    words = sys.executable, tmp_path / "script.py"
    ended = subprocess.run(words, env=settings, capture_output=True, encoding="utf-8")
    assert f"{tmp_path / own.partition('/')[0]} hides Tieline's own package" in ended.stderr


@pytest.mark.skipif(not sys.platform.startswith("linux"), reason="Qt brings its own elsewhere")
def test_a_missing_library_is_named_with_its_package(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(display, "_library", lambda name: None if "icccm" in name else os)
    assert "sudo apt install libxcb-icccm4\n" in display.missing_libraries()
    monkeypatch.delenv("DISPLAY", raising=False)
    assert not display.has_screen()
