from pytest import approx

import tieline
from gui.plan import preparing
from tests.core.planning.test_zones_and_draws import year


def test_offers_and_the_map_of_z_follow_the_marker(desk):
    desk.open("example:uncertain")
    page = desk.plan.shocks_page
    desk.plan.pages.setCurrentWidget(page)
    desk.analysis.move_marker(20.0)
    desk.settle()
    offer = desk.analysis.view.units[0].lines[1]
    halfway = min(zip(offer.quantities, offer.values, strict=True), key=lambda at: abs(at[0] - 25))
    assert halfway[1] == approx(43.11, abs=0.1)  # The reference note's normal-K20.
    assert "Offer" in page.map.key
    assert list(page.curves.key) == ["Perfect competition", "Supply functions under shocks"]


def test_deliverable_shocks_plot_the_integration_factor_in_place_of_welfare(desk):
    desk.open("example:star")
    chart = desk.plan.curve.chart
    capacities, factors = chart.factors
    assert factors == approx([3 * (100 + 2 * k) / (300 + 2 * k) for k in capacities])
    desk.drag(chart.viewport(), *(chart.pixel_of(at).toPoint() for at in (30, 100)))
    desk.settle()
    assert desk.analysis.outcome.under_shocks.integration_factor == approx(1.8, abs=0.01)
    assert "cannot value a line" in desk.plan.findings.advice.text()


def test_a_grid_is_reduced_to_zones_and_its_periods_become_shocks_as_two_edits(desk, tmp_path):
    tieline.export(year(), tmp_path / "year.json")
    desk.open(tmp_path / "year.json")
    notes = []
    preparing.reduce_to_zones(desk.document, notes.append)
    preparing.take_shocks(desk.window, desk.document, notes.append)
    desk.settle()
    assert (desk.document.scenario.shocks.count, desk.document.history.count()) == (60, 2)
    assert "3 nodes" in notes[0]
    assert desk.analysis.outcome.under_shocks
