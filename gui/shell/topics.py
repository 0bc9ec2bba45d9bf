"""The page of the manual for what the window shows."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gui.shell.window import MainWindow


def topic_for(window: "MainWindow") -> str:
    plan, invest = window.plan, window.invest
    if window.workshop and window.workshop.isVisible():
        return window.workshop.page.topic
    topics = {
        window.compare: "database#comparing",
        window.auctions: "auctions",
        invest.hours: "hours",
        invest.benefits: "investment#cost-benefit",
        invest.study: "investment#studies",
        invest: "investment",
        plan.tables: "window#tables-and-problems",
        plan.firm_page: "check",
        plan.shocks_page: "shocks",
        plan.changes_page: "bidding",
        plan.models_page: "bidding",
    }
    return next((topic for view, topic in topics.items() if view.isVisible()), "window")
