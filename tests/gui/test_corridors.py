import pytest
from pytest import approx

from core.clearing.operator import Operator
from core.games.models import competitive
from core.scenario.edits import Key
from gui.document import tasks
from gui.jobs.worker import TaskContext
from gui.network.map.readings import FULL
from tests.security import double_circuit


@pytest.fixture
def secured(desk):
    """From a grid with no congestion, by the button that offers N-1."""
    desk.document.open(double_circuit().changed({"demands.town.load": 150}))
    desk.settle()
    assert "No line is congested" in desk.plan.congested.basis.text()
    assert desk.plan.congested.table.cells() == [["a", "75.0"], ["b", "75.0"]]
    desk.plan.congested.try_secure.click()
    desk.settle()
    return desk


def test_from_n_minus_1_to_a_corridors_best_capacity_with_its_caveats(secured):
    desk, canvas = secured, secured.plan.canvas
    assert desk.plan.congested.table.cells()[0][0] == desk.analysis.line == "a+b"
    assert canvas.readings.reasons == {0: "a: full on loss of b", 1: "b: full on loss of a"}
    assert list(canvas.readings.grades) == [FULL, FULL]

    today = desk.analysis.today
    desk.enter("Linear cost", "900000")
    assert desk.document.scenario.candidates[0].cost.per == "capital"
    assert desk.analysis.today is today
    assert desk.plan.findings.headline.text() == "Best: 300 MW"
    assert desk.plan.findings.rests_on.text() == "Rests on one snapshot scaled up to a year."

    desk.analysis.move_marker(260)
    desk.settle()
    assert list(canvas.readings.capacity) == [130, 130]
    desk.plan.curve.apply.click()
    assert [line.capacity for line in desk.document.scenario.lines] == [130, 130]


def test_selected_lines_become_an_interface_that_can_be_studied_and_a_line_switched_off(secured):
    desk = secured
    desk.network.tables.table.setCurrentIndex(desk.network.tables.table.findData("interfaces"))
    desk.network.tables.add.click()
    desk.enter("Capacity", "60")
    assert (desk.field("Lines").text(), desk.analysis.line) == ("a=1; b=1", "interface-1")
    assert desk.analysis.curves["competitive"].sweep.saturation == approx(100)
    desk.document.select(Key("lines", "a"))
    desk.field("In service").click()
    desk.settle()
    assert desk.inspector.facts.text() == "Out of service."
    assert "Switch it on" in desk.plan.curve.chart.notice


class Unheard:
    def poll(self):
        return False

    def send(self, message):
        pass


def test_a_new_build_cost_clears_the_market_only_at_the_new_best_capacity(monkeypatch):
    def priced(quadratic):
        cost = {"quadratic": quadratic}
        return double_circuit(candidates=[{"id": "more", "line": "a+b", "max": 200, "cost": cost}])

    context, asked = (
        TaskContext(priced(1), Unheard()),
        ("competitive", {}, "a+b", (200, 400), "best"),
    )
    tasks.market_today(context, *asked[:2])
    tasks.curve(context, *asked)
    cleared, clear = [], Operator.clear
    monkeypatch.setattr(competitive, "capacity_curve", None)
    monkeypatch.setattr(
        Operator, "clear", lambda own, at: cleared.append(sum(at.capacities)) or clear(own, at)
    )
    context.reprice(priced(2))
    assert tasks.curve(context, *asked).plan.capacity["a+b"] == approx(215)
    assert cleared == approx([215])
