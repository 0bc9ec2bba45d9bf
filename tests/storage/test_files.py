import pytest

import tieline
from core.planning.line.appraisal import LineAppraisal
from core.presentation.curves import model_chart
from storage.examples import examples
from storage.formats.scenario_json import written
from storage.plots.files import save_plot
from tests.storage.tiny import TINY
from tieline import InputError

SCENARIO = tieline.load("example:seasons").replaced(name="Zürich €")


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_line_ends_change_nothing(tmp_path, encoding, newline):
    (tmp_path / "a.JSON").write_text(written(SCENARIO), encoding, newline=newline)
    (tmp_path / "a.m").write_text("% Zürich\n" + TINY, encoding, newline=newline)
    assert tieline.load(tmp_path / "a.JSON") == SCENARIO
    assert tieline.solve(tieline.load(tmp_path / "a.m")).outcomes[0].cost == pytest.approx(1800)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b'{"nodes": [\n,]}', "line 2, column 1: not valid JSON"),
        (b'{"nodes": [{"id": "a", "x": 1, "x": 2}]}', "'x' appears twice in the item 'a'"),
        (b'{"nodes": [], "price_cap": NaN}', "price_cap: must be a finite number"),
        (b"[" * 100_000, "nested too deeply"),
        (b"[]", "must be an object"),
        (b"PK\x03\x04\x00" + bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, content, message):
    (tmp_path / "bad.json").write_bytes(content)
    with pytest.raises(InputError, match=rf"bad\.json.*{message}"):
        tieline.load(tmp_path / "bad.json")


@pytest.mark.parametrize("example", examples(), ids=lambda example: example.id)
def test_an_example_survives_export(tmp_path, example):
    scenario = example.scenario()
    tieline.export(scenario, tmp_path / "out.json")
    assert tieline.load(tmp_path / "out.json") == scenario


def test_names_in_a_plot_are_not_read_as_formulas(tmp_path):
    scenario = SCENARIO.replaced(name=r"$\frac{$", currency="$")
    save_plot(
        tmp_path / "a.svg",
        model_chart(scenario, [LineAppraisal(tieline.sweep(scenario, "cable"), None)]),
    )
    assert r"$\frac{$" in (tmp_path / "a.svg").read_text("utf-8")
