import json

from pytest import approx


def test_variants_are_saved_compared_and_reported(command, tmp_path):
    command("import", "example:two-regions", "--name", "Base", "--tag", "2030")
    wider = ("--set", "lines.link.capacity=600", "--variant-of", "Base")
    assert "Read 2 nodes" in command("import", "saved:Base", "--name", "<b>x</b>", *wider).err
    assert [
        s["name"] for s in json.loads(command("scenarios", "--search", 2030, "--json").out)
    ] == ["Base"]
    found = json.loads(command("compare", "<b>x</b>", "Base", "--base", "Base", "--json").out)
    before, after = (s["solution"]["outcomes"][0]["welfare"]["total"] for s in found["scenarios"])
    assert found["scenarios"][1]["gain"]["total"] == approx(after - before)
    assert "<b>x</b>" in command("compare", "Base", "<b>x</b>").out

    for name in ("r.html", "r.pdf"):
        assert command("report", "Base", "<b>x</b>", "-o", tmp_path / name).status == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "&lt;b&gt;x&lt;/b&gt; has the highest welfare" in page
    assert "<b>" not in page
    assert "http" not in page.replace("data:image/png;base64", "").split("<img")[0]
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")


def test_a_report_puts_the_recommendation_first(command, tmp_path):
    command("report", "example:twin-monopolies", "--model", "cournot", "-o", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    order = ("Add 5.148 MW", "net present value", "Who gains", "What this rests on")
    order += ("The network today", "If the build cost is wrong", "Assumptions", "Appendix")
    assert sorted(order, key=page.index) == list(order)


def test_history_holds_revisions_and_marks_stale_results(command):
    command("import", "example:two-regions", "--name", "Base")
    command("plan", "saved:Base", "--keep")
    assert (
        "have been changed" in command("solve", "saved:Base", "--set", "price_cap=9", "--keep").err
    )
    command("import", "saved:Base", "--over", "Base", "--set", "price_cap=900")
    assert json.loads(command("history", "Base", "--json").out)["results"][0]["stale"]
    command("restore", "Base", "--revision", 1)
    assert "current" in command("history", "Base").out
    command("delete", "Base")
    assert "is in the bin" in command("solve", "saved:Base").err
    command("restore", "Base")
    assert command("solve", "saved:Base", "--why", "south").status == 0


def test_a_plot_s_numbers_are_saved_as_csv(command, tmp_path):
    command("sweep", "example:two-regions", "--points", 5, "--plot", tmp_path / "a.csv")
    header, first, *_ = (tmp_path / "a.csv").read_text("utf-8-sig").splitlines()
    assert header == "series,across,x,up,y"
    assert first.endswith("Capacity of link (MW),200.0,Welfare gain (€/h),0.0")
