from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QFileDialog
from pytest import approx

import tieline
from core.scenario.edits import Key
from gui.plan import preparing
from gui.widgets.dialogs import PartDialog
from samples.markets import two_towns


def test_cournot_is_drawn_beside_competition_with_its_mixed_stretch_and_its_best_capacity(desk):
    desk.open("example:twin-monopolies")
    gains = desk.plan.curve.chart.gains
    assert list(gains) == ["cournot", "competitive"]
    own = gains["cournot"]
    assert not own.gaps()
    assert own.capacity[own.is_mixed][[0, -1]] == approx((0, 5.1472), abs=1e-3)
    assert own.read(own.gross, 2.0) == approx(6735.24 - 6075, abs=4)
    assert desk.plan.findings.headline.text() == "Best: 5.147 MW"
    assert "Competition benefit: +1,125" in desk.plan.findings.details.text()
    desk.analysis.move_marker(4.0)
    desk.settle()
    assert desk.plan.findings.verdict.text().startswith("Verified mixed equilibrium")
    assert "Aurora withholds to fill link 9% of the time" in desk.plan.findings.reason.text()


def test_without_mixing_the_curve_has_a_gap_and_a_firm_shows_the_deviation(desk):
    desk.open("example:twin-monopolies")
    desk.analysis.set_model("cournot", {"mixed": False})
    desk.analysis.move_marker(1.0)
    desk.document.select(Key("firms", "Boreal"))
    desk.settle()
    gains = desk.plan.curve.chart.gains["cournot"]
    assert gains.gaps() == [approx((0, 5.1472), abs=1e-3)]
    assert gains.cycles()
    assert desk.plan.findings.headline.text() == "Best: 5.148 MW"
    assert desk.plan.firm_page.isVisible()
    assert desk.analysis.view.best == approx((44.5, 1980.25))
    assert desk.plan.findings.verdict.text() == "✗ No equilibrium exists"


def test_either_of_two_equilibria_can_be_shown_and_either_can_judge(desk):
    desk.open("example:two-equilibria")
    desk.analysis.move_marker(11.0)
    desk.settle()
    desk.plan.findings.outcomes.activated.emit(1)
    assert desk.analysis.outcome.flows["link"] == approx(11)
    desk.plan.question.competition.worst.trigger()
    desk.settle()
    assert desk.plan.findings.headline.text() == "Best: 12.54 MW"


def test_a_grid_that_does_not_suit_is_prepared_with_one_button(desk, tmp_path):
    tieline.export(two_towns(), tmp_path / "towns.json")
    desk.open(tmp_path / "towns.json")
    desk.analysis.set_model("cournot")
    desk.settle()
    assert desk.plan.decision.remedy.isVisible()
    QTimer.singleShot(0, lambda: QApplication.activeModalWidget().accept())
    desk.plan.decision.remedy.click()
    desk.settle()
    assert desk.analysis.today.model == "cournot"
    assert desk.document.history.undoText() == "Prepare for market power"
    assert desk.document.scenario.assumed_contracted == 0.8


def test_the_models_page_lists_all_that_suit_and_a_row_chooses_one(desk):
    desk.open("example:twin-monopolies")
    page = desk.plan.models_page
    desk.plan.pages.setCurrentWidget(page)
    desk.settle()
    rows = {cells[0]: cells for cells in page.table.cells()}
    assert rows["Cournot"][1:3] == ["verified", "75"]
    page.table.chosen.emit(len(rows) - 1)
    assert desk.analysis.model == "monopoly"


def test_periods_are_drawn_against_truthful_bids(desk):
    desk.open("example:seasons")
    page = desk.plan.changes_page
    assert not desk.plan.pages.isTabVisible(desk.plan.pages.indexOf(page))
    desk.plan.pages.setCurrentWidget(page)
    assert page.prices.drawn
    assert page.table.cells()[0][1] == "0"


def test_a_cancelled_curve_says_so(desk):
    desk.window.open_save.open("example:five-firms")
    desk.bot.waitUntil(lambda: "cournot" in desk.analysis.curves, timeout=60000)
    desk.analysis.cancel()
    assert desk.plan.findings.headline.text() == "Cancelled"
    assert "F5" in desk.plan.findings.advice.text()


def test_the_market_power_page_has_the_ranges_and_the_pivotal_firms(desk, tmp_path):
    scenario = tieline.prepare(two_towns(), 0.2, 2, 0.8)
    uprate = {"id": "more", "line": "link", "max": 60, "cost": {"linear": 1}}
    tieline.export(scenario.replaced(candidates=[uprate]), tmp_path / "towns.json")
    desk.open(tmp_path / "towns.json")
    desk.analysis.set_model("cournot-arbitrage")
    desk.plan.pages.setCurrentWidget(page := desk.plan.power_page)
    desk.settle()
    assert "If the assumptions are wrong" in page.words.words
    assert "behind link" in page.words.words
    assert "Under other reasonable assumptions" in desk.plan.findings.advice.text()


def test_a_calibration_is_shown_and_can_be_adopted(desk, tmp_path, monkeypatch):
    desk.open("example:twin-monopolies")
    (path := tmp_path / "prices.csv").write_text("west,east\n48,48\n")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    for dialog in (PartDialog, preparing.FitDialog):
        monkeypatch.setattr(dialog, "exec", lambda self: 1)
    preparing.calibrate(desk.window, desk.document)
    assert desk.document.history.undoText() == "Calibrate on prices"
    assert 0 < desk.document.scenario.assumed_contracted < 1
    desk.analysis.cancel()


def test_an_example_from_a_paper_opens_on_its_table_with_its_options(desk):
    desk.window.open_save.open("example:one-bid")
    page = desk.plan.paper_page
    desk.bot.waitUntil(lambda: "Three limits" in page.words.tables, timeout=60000)
    desk.analysis.cancel()
    assert desk.plan.pages.currentWidget() is page
    assert desk.analysis.options["bid-intercept"]["bid_once"]
    paper, ours = page.words.tables["Three limits"].cells()[2:4]
    assert paper[2] == ours[2] == "88.36"
