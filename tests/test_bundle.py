import json
import sys
from zipfile import ZipFile

import pytest

from bundling import __main__ as bundle
from bundling import start, windows
from bundling.notices import Notice
from bundling.wheels import TARGETS, BundleError, closure
from storage import desktop
from tests.folders import ROOT

NEEDS = {
    "app": ["Plot_Lib[fonts]>=1", 'colorama; sys_platform == "win32"', 'big; extra == "dev"'],
    "plot_lib": ['glyphs; extra == "fonts"', 'backport; python_version < "3.12"', "app"],
}


def wheel(folder, name):
    with ZipFile(path := folder / f"{name}-1-py3-none-any.whl", "w") as archive:
        needs = "".join(f"Requires-Dist: {need}\n" for need in NEEDS.get(name, ()))
        about = f"Name: {name}\nVersion: 1\nLicense-Expression: MIT\n{needs}"
        archive.writestr(f"{name}-1.dist-info/METADATA", about)
        archive.writestr(f"{name}-1.dist-info/licenses/LICENSE", f"Copyright {name}")
        archive.writestr(f"{name}-1.data/purelib/{name}.py", "pass")
        archive.writestr(f"{name}-1.data/scripts/script", "")
    return path


@pytest.mark.parametrize(
    ("target", "python", "own"), [("windows", "3.13", "colorama"), ("macos", "3.11", "backport")]
)
def test_needs_are_judged_for_the_target_and_not_for_this_system(tmp_path, target, python, own):
    def fetch(wanted):
        return [wheel(tmp_path, name.lower().partition(">")[0]) for name in wanted]

    found = closure(wheel(tmp_path, "app"), TARGETS[target].markers(python), fetch)
    assert sorted(x.name.split("-")[0] for x in found) == sorted(["app", "plot_lib", "glyphs", own])


def test_a_failed_bundle_leaves_nothing_and_a_full_folder_is_refused(tmp_path, monkeypatch, capsys):
    def fail(*_):
        raise BundleError("pip says: no network")

    monkeypatch.setattr(bundle, "pip", fail)
    for reason in ("no network", "is not empty"):
        with pytest.raises(SystemExit):
            bundle.main(["-o", str(tmp_path / "stick"), "--target", "linux"])
        assert reason in capsys.readouterr().err
        assert {x.name for x in (tmp_path / "stick").iterdir()} <= {"mine"}
        (tmp_path / "stick" / "mine").touch()


def test_a_machine_that_the_bundle_does_not_serve_is_told_so(tmp_path, monkeypatch):
    (tmp_path / start.INDEX).write_text(json.dumps({"plan9 mips 3.11": []}))
    monkeypatch.setattr(start, "HERE", tmp_path)
    with pytest.raises(SystemExit, match="serves only: plan9"):
        start.start([])


def test_the_windows_part_runs_as_it_is_and_every_package_has_its_notice(tmp_path, monkeypatch):
    def built(*arguments):
        wheel(arguments[3], "app")

    def downloaded(wanted, folder, **_):
        return [wheel(folder, name.lower().partition(">")[0]) for name in wanted]

    async def fetch_python(python, home, licences):
        return [Notice("python", python, "Python-2.0")]

    monkeypatch.setattr(bundle, "pip", built)
    monkeypatch.setattr(bundle, "downloaded", downloaded)
    monkeypatch.setattr(windows, "_fetch_python", fetch_python)
    bundle.main(["-o", str(stick := tmp_path / "stick"), "--target", "windows"])
    packages = stick / "windows" / "Lib" / "site-packages"
    for name in ("app", "plot_lib", "glyphs", "colorama"):
        assert (packages / f"{name}.py").read_text("utf-8") == "pass"
        assert len(list(packages.glob(f"__pycache__/{name}.*.pyc"))) == 1
        assert f"  {name} 1: MIT\n" in (stick / "NOTICES.txt").read_text("utf-8")
        assert (stick / "licences" / name / "LICENSE").read_text("utf-8") == f"Copyright {name}"
    assert "LESSER GENERAL PUBLIC" in (stick / "licences" / "LGPL-3.0.txt").read_text("utf-8")
    assert b'windows\\pythonw.exe" -I -m main\r\n' in (stick / "Tieline.cmd").read_bytes()
    assert not list(stick.rglob("*.whl")) + list(stick.rglob("script"))


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has desktop entries")
def test_the_desktop_entry_starts_this_program_whatever_its_path(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setattr(sys, "executable", '/my "100%" $python')
    lines = desktop.add_to_menu().read_text("utf-8").splitlines()
    assert rf'Exec="/my \\"100%%\\" \\$python" "{ROOT / "run.py"}" window %f' in lines
    assert [x.name for x in (tmp_path / "icons").rglob("*.svg")] == ["tieline.svg"]
