import pytest
from PySide6.QtCore import Qt

import tieline


@pytest.fixture
def auctions(desk):
    workspace = desk.window.workspaces.auctions

    def settle():
        desk.bot.waitUntil(lambda: not workspace.state.runner.busy, timeout=60000)

    workspace.settle = settle
    desk.open("example:five-suppliers")
    settle()
    return workspace


def type_in(desk, table, row, column, words):
    table.setCurrentIndex(index := table.model().index(row, column))
    table.edit(index)
    desk.bot.keyClicks(editor := table.indexWidget(index), words)
    desk.bot.keyClick(editor, Qt.Key_Return)
    desk.bot.wait(5)


def test_a_typed_bid_is_checked_and_a_drag_is_one_step(desk, auctions):
    share, profit = auctions.goals.sides.values()
    assert auctions.isVisible()
    assert (share.auction.bill, profit.auction.bill) == (195, 200)
    type_in(desk, profit.bids, 1, 1, "1")
    auctions.settle()
    # Rivals now leave Delta 4 MW, which it can sell at the cap in place of 20.
    assert "Delta gains 320 €/h by offering 4 MW at 100" in profit.words.text()
    assert profit.verdict.text() == "✗ Someone would change"
    type_in(desk, share.bids, 0, 2, "5")
    auctions.settle()
    assert "price floor allows 0 MW" in desk.window.banner.message.text()
    assert len(desk.document.scenario.auction.bids) == 1
    desk.document.history.setIndex(0)
    auctions.settle()
    chart = share.chart
    desk.drag(chart.viewport(), *(chart.pixel_of(q, 50).toPoint() for q in (10, 15.5)))
    auctions.settle()
    assert (desk.document.scenario.auction.demand, desk.document.history.count()) == (15.5, 1)
    assert share.auction.price == 23
    desk.drag(chart.viewport(), *(chart.pixel_of(3, cap).toPoint() for cap in (100, 17)))
    auctions.settle()
    assert profit.auction.terms.case == "excess demand"


def test_suppliers_entered_in_the_workspace_are_saved_and_every_page_answers(desk, auctions):
    auctions.pages.setCurrentWidget(page := auctions.suppliers)
    auctions.settle()
    page.costs.add.click()
    type_in(desk, page.costs.table, len(page.costs.parts) - 1, 2, "12")
    desk.window.open_save.save()
    saved = tieline.load("saved:Five suppliers at auction")
    assert tieline.auction(saved).sold["Supplier 6"] == 8
    auctions.pages.setCurrentWidget(auctions.pricing)
    auctions.settle()
    auctions.pricing.floor.click()
    auctions.settle()
    assert auctions.pricing.cases.list.cells()[-1][0] == "Pay-as-bid, slopes at floors"
    auctions.pages.setCurrentWidget(auctions.two_markets)
    auctions.settle()
    assert "Market 1 pays 271.5" in auctions.two_markets.cases.words.text()
    desk.document.history.setClean()
    desk.open("example:importing-zone")
    auctions.pages.setCurrentWidget(auctions.imports)
    auctions.settle()
    assert list(auctions.imports.charts["bill"].key) == ["Market share", "Profit"]


def test_several_markets_and_two_leaders_have_pages(desk, auctions):
    auctions.pages.setCurrentWidget(auctions.markets)
    auctions.settle()
    assert "2 to 12 markets" in auctions.markets.words.words
    auctions.pages.setCurrentWidget(auctions.leaders)
    auctions.state.change("Limit", slope_limit=10.0)
    auctions.settle()
    assert "its own wish" in auctions.leaders.words.words
