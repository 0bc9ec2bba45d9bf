"""The database with many scenarios, and the editor's tables with many rows."""

import os
import tempfile
from pathlib import Path

import tieline
from benchmarks.timing import judged, timed
from samples.markets import line
from storage.database import Database


def listing_and_opening() -> None:
    from gui.shell.library import PAGE

    scenario, times = tieline.load("example:five-firms"), {}
    with tempfile.TemporaryDirectory() as folder:
        stores = {count: Database(Path(folder, f"{count}.db")) for count in (10, 1000)}
        for count, store in stores.items():
            for number in range(count):
                store.save(scenario.replaced(name=f"Case {number}"))
        for count, store in stores.items():

            def as_the_window_does(store: Database = store) -> None:
                for in_bin in (False, True):
                    store.entries("", in_bin, PAGE + 1)
                store.open(store.named("Case 7").id)

            times[count] = timed(as_the_window_does, 101)[0]
        whole = timed(stores[1000].entries, 11)[0]
    ratio = times[1000] / times[10]
    print(
        f"Listing and opening: {times[10] * 1e3:.1f} ms with 10 scenarios, "
        f"{times[1000] * 1e3:.1f} ms with 1,000; ratio {ratio:.2f} "
        f"(target 2: {judged(ratio <= 2)})"
    )
    print(f"Listing all 1,000 at once: {whole * 1e3:.0f} ms")


def long_table() -> None:
    from PySide6.QtWidgets import QApplication

    from gui.document.document import Document
    from gui.editor.sheets.page import TablesPage

    application, document = QApplication([]), Document()
    lines = [line(f"L{n}", n, n + 1, n % 97, reactance=0.1) for n in range(10_000)]
    nodes = [{"id": n, "x": n % 100, "y": n // 100} for n in range(10_001)]
    document.open(tieline.Scenario.from_dict({"nodes": nodes, "lines": lines}))
    page = TablesPage(document)
    page.resize(830, 300)
    page.show()
    view = page.view
    steps = {
        "show": lambda: page.table.setCurrentIndex(1),
        "sort": lambda: view.sheet.sort(3),
        "filter": lambda: (page.filter.setText("L99"), page.filter.clear()),
        "scroll to the end": view.scrollToBottom,
        "edit one cell": lambda: view.enter("5", 9, 3),
        "select all": view.selectAll,
        "edit all rows": lambda: view.enter("7", 9, 3),
        "copy all": view.copy,
    }
    for name, step in steps.items():
        seconds = timed(lambda step=step: (step(), application.processEvents()))[0]
        print(f"10,000 lines, {name}: {seconds * 1e3:.0f} ms")


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    listing_and_opening()
    long_table()
