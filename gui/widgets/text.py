"""Showing text. Qt guesses at HTML and mnemonics, so users' words go through here."""

from collections.abc import Iterable
from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont, QKeySequence, QPalette
from PySide6.QtWidgets import QLabel, QMessageBox, QSizePolicy, QWidget

PLAIN = QPalette.ColorRole.WindowText
FAINT = QPalette.ColorRole.PlaceholderText
GOOD = QPalette.ColorRole.Link
BAD = QPalette.ColorRole.LinkVisited
TOP = Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignLeft


def label(
    words: str = "",
    tone: QPalette.ColorRole = PLAIN,
    bold: bool = False,
    scale: float = 1.0,
    wrap: bool = False,
) -> QLabel:
    """A wrapping label takes whatever width it is given, however long its words."""
    widget = QLabel(words, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setForegroundRole(tone)
    font = QFont()
    font.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    if scale != 1:
        font.setPointSizeF(font.pointSizeF() * scale)
        widget.setProperty("scale", scale)
    widget.setFont(font)
    if wrap:
        policy = widget.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
        widget.setSizePolicy(policy)
    return widget


def enlarge(widget: QWidget, factor: float) -> None:
    """Sets the type of a widget and of all within it, as a multiple of the usual size."""
    size = QFont().pointSizeF() * factor
    for part in (widget, *(x for x in widget.findChildren(QLabel) if x.property("scale"))):
        font = part.font()
        font.setPointSizeF(size * (part.property("scale") or 1))
        part.setFont(font)


def show_if_any(widget: QLabel, words: str) -> None:
    """Set a label's text, and hide the label if that is empty."""
    widget.setText(words)
    widget.setVisible(bool(words))


def tooltip(words: str) -> str:
    """Words escaped, so that a tooltip shows them as they are."""
    return f"<qt>{escape(words).replace(chr(10), '<br>')}</qt>" if words else ""


def native_keys(hint: str) -> str:
    """A hint with its keys named as on this system, where Ctrl may be the Command key."""
    prefix = QKeySequence("Ctrl+A").toString(QKeySequence.SequenceFormat.NativeText)[:-1]
    return hint.replace("Ctrl+", prefix).replace("Ctrl", prefix.removesuffix("+"))


def caption(words: str) -> str:
    """For a menu or a button."""
    return words.replace("&", "&&")


def choose(
    parent: QWidget, question: str, *answers: str, cancel: str = "Cancel", is_final: bool = False
) -> str:
    """The answer that the user picks. The first is the default, unless it cannot be undone."""
    box = QMessageBox(QMessageBox.Icon.Question, "Tieline", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(question)
    box.setFont(parent.font())
    buttons = {
        box.addButton(answer, QMessageBox.ButtonRole.AcceptRole): answer for answer in answers
    }
    box.setEscapeButton(way_out := box.addButton(cancel, QMessageBox.ButtonRole.RejectRole))
    box.setDefaultButton(way_out if is_final else next(iter(buttons)))
    box.exec()
    return next((answer for made, answer in buttons.items() if made is box.clickedButton()), cancel)


def confirmed(parent: QWidget, question: str, verb: str) -> bool:
    """Whether the user agrees to something that cannot be undone."""
    return choose(parent, question, verb, is_final=True) == verb


def key_label() -> QLabel:
    """For a chart's key, which `key` writes."""
    widget = label(scale=0.9, wrap=True)
    widget.setTextFormat(Qt.TextFormat.RichText)
    return widget


def key(entries: Iterable[tuple[str, str, str]]) -> str:
    """Each entry is a colour, a mark drawn in it, and what that stands for."""
    parts = (
        f"<b style='color:{colour}'>{mark}</b>&nbsp;{escape(name)}"
        for colour, mark, name in entries
    )
    return " &nbsp; ".join(parts)
