"""Lets any plot be saved as a picture, or as its numbers."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QBuffer, QPoint, QRect, Qt
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QFileDialog, QGraphicsView, QWidget

from core.errors import InputError, listing
from gui import theme
from gui.widgets.actions import action
from storage.formats.atomic import write_file
from storage.formats.tabular.sheets import csv_bytes

PLOT_KINDS = {"Picture": ".png", "Drawing": ".svg", "Numbers": ".csv"}
REPORT_KINDS = {"PDF": ".pdf", "Web page": ".html"}
SHARPNESS = 2

Numbers = Callable[[], Sequence[Sequence[Any]]]


def chosen_output(
    parent: QWidget, title: str, kinds: dict[str, str], name: str = ""
) -> Path | None:
    """`kinds` holds each format's ending. A name with none gets that of the chosen format."""
    window = parent.window()
    dialog = QFileDialog(parent, title, window.property("output_folder") or "")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    endings = {f"{kind} (*{ending})": ending for kind, ending in kinds.items()}
    dialog.setNameFilters(list(endings))
    dialog.setDefaultSuffix(next(iter(kinds.values())))
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(endings[kind]))
    dialog.selectFile("".join(c if c.isalnum() or c in " -" else "_" for c in name)[:80])
    if not dialog.exec():
        return None
    path = Path(dialog.selectedFiles()[0])
    window.setProperty("output_folder", str(path.parent))
    return path


def make_savable(
    widget: QWidget, numbers: Numbers, key: Callable[[], dict[str, str]] = dict
) -> None:
    """Adds the command to the widget's menu. `key` gives the colour of each named series."""

    def choose() -> None:
        if path := chosen_output(widget, "Save the plot", PLOT_KINDS, "plot"):
            save_widget(widget, path, numbers, key())

    widget.addAction(action(widget, "Save the plot or its numbers…", choose))
    widget.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)


def save_widget(widget: QWidget, path: Path, numbers: Numbers, key: dict[str, str]) -> None:
    """Write a plot in the format that the path's ending names."""
    ending, line = path.suffix.lower(), widget.fontMetrics().height() + 2
    if ending not in PLOT_KINDS.values():
        raise InputError(f"{path}: a plot's name must end in {listing(PLOT_KINDS.values(), 'or')}.")
    if ending == ".csv":
        write_file(path, csv_bytes(numbers()))
        return
    area, data = QRect(0, 0, widget.width(), widget.height() + line * len(key)), QBuffer()
    target: QImage | QSvgGenerator
    if ending == ".png":
        target = QImage(area.size() * SHARPNESS, QImage.Format.Format_RGB32)
        target.setDevicePixelRatio(SHARPNESS)
    else:
        target = QSvgGenerator()
        target.setOutputDevice(data)
        target.setViewBox(area)
        target.setSize(area.size())
        target.setResolution(widget.logicalDpiX())
    with QPainter(target) as painter:
        painter.fillRect(area, QColor(theme.current().paper))
        if isinstance(widget, QGraphicsView):
            QGraphicsView.render(widget, painter, widget.rect(), widget.viewport().rect())
        else:
            widget.render(painter, QPoint())
        for at, (name, colour) in enumerate(key.items(), 1):
            painter.setPen(QColor(colour))
            painter.drawText(10, widget.height() + at * line - 5, f"━━ {name}")
    if isinstance(target, QImage):
        target.save(data, "PNG")  # type: ignore[call-overload]
    write_file(path, bytes(data.data().data()))
