import json
from zipfile import ZipFile

import pytest

from bundling import __main__ as bundle
from bundling import start
from bundling.wheels import TARGETS, BundleError, closure

NEEDS = {
    "app": ["Plot_Lib[fonts]>=1", 'colorama; sys_platform == "win32"', 'big; extra == "dev"'],
    "plot_lib": ['glyphs; extra == "fonts"', 'backport; python_version < "3.12"', "app"],
}


def wheel(folder, name):
    with ZipFile(path := folder / f"{name}-1-py3-none-any.whl", "w") as archive:
        needs = "".join(f"Requires-Dist: {need}\n" for need in NEEDS.get(name, ()))
        archive.writestr(f"{name}-1.dist-info/METADATA", f"Name: {name}\n{needs}")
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
