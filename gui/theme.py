"""The window's colours, type and spacing, in light and dark.

The hues of charts are Okabe and Ito's, which colour-blind readers tell apart.
"""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from core.presentation.charts import PALETTE, ROLES

# The type scale, as multiples of the usual size, and the least that size may be in pixels.
SMALL, HEADING, FIGURE, HEADLINE = 0.92, 1.15, 1.55, 1.95
LEAST_TYPE = 13
# Pixels between the parts of a workspace, and within a card.
GAP, PADDING = 8, 12


@dataclass(frozen=True)
class Theme:
    """Colours by their role. `wash` and `chosen` are pale tints of the accent."""

    window: str
    paper: str
    ink: str
    faint: str
    rule: str
    edge: str
    accent: str
    wash: str
    chosen: str
    wire: str
    busy: str
    bad: str
    good: str
    sea: str
    land: str
    coast: str
    series: tuple[str, ...]


LIGHT = Theme(
    window="#f3f5f8",
    paper="#ffffff",
    rule="#dfe3e9",
    edge="#c3cad4",
    accent="#0b68a8",
    wash="#e9f2fa",
    chosen="#cfe4f5",
    wire="#8a94a3",
    busy="#e69f00",
    sea="#e3eef6",
    land="#fbfaf6",
    coast="#b9c6d2",
    series=PALETTE,
    **ROLES,
)
DARK = Theme(
    window="#12161b",
    paper="#1c2229",
    ink="#e9ecef",
    faint="#a3adba",
    rule="#303842",
    edge="#48525f",
    accent="#56b4e9",
    wash="#223443",
    chosen="#28495f",
    wire="#778393",
    busy="#e6c229",
    bad="#ff8040",
    good="#3ccf9f",
    sea="#141c25",
    land="#252c34",
    coast="#434f5c",
    series=("#56b4e9", "#ff8040", "#3ccf9f", "#e39ac3", "#9aa7ff", "#ff6f91", "#e6c229", "#c9d1d9"),
)
# PySide's annotations ask for bytes here, although it takes only text.
_OWN_TYPE: tuple[Any, ...] = (
    *("QMenu", "QMenuBar", "QMenuItem", "QStatusBar", "QMessageBox", "QTipLabel", "QTabBar"),
    *("QAbstractItemView", "QListView", "QHeaderView", "QComboMenuItem", "QToolButton"),
)
_FOLDER = Path(str(files("resources"))) / "theme"


def current() -> Theme:
    """The theme that the application is using."""
    return DARK if QApplication.palette().base().color().lightness() < 128 else LIGHT


def system_theme() -> Theme:
    """The theme that matches the desktop's."""
    return DARK if QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark else LIGHT


def apply(theme: Theme) -> None:
    """Widgets that paint themselves follow through their palette-change events."""
    _load_type_and_icon()
    role, palette = QPalette.ColorRole, QPalette(QColor(theme.window), QColor(theme.window))
    inks = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    colours = dict.fromkeys(inks, theme.ink) | {
        role.Base: theme.paper,
        role.ToolTipBase: theme.paper,
        role.AlternateBase: theme.window,
        role.PlaceholderText: theme.faint,
        role.Mid: theme.rule,
        role.Highlight: theme.accent,
        role.Accent: theme.accent,
        role.HighlightedText: theme.paper,
        # Labels take these two roles for good and bad news.
        role.Link: theme.good,
        role.LinkVisited: theme.bad,
    }
    for part, colour in colours.items():
        palette.setColor(part, QColor(colour))
    for part in inks:
        palette.setColor(QPalette.ColorGroup.Disabled, part, QColor(theme.wire))
    QApplication.setPalette(palette)
    sheet = Template((_FOLDER / "window.qss").read_text(encoding="utf-8"))
    styled = sheet.safe_substitute(vars(theme), folder=_FOLDER.as_posix())
    application = QApplication.instance()
    if isinstance(application, QApplication) and application.styleSheet() != styled:
        application.setStyleSheet(styled)
    # With each new style, Windows and macOS give these kinds of widget a type of their own.
    for kind in _OWN_TYPE:
        if QApplication.font(kind) != QApplication.font():
            QApplication.setFont(QApplication.font(), kind)


@cache
def _load_type_and_icon() -> None:
    """Inter, no smaller than the desktop's own type. Other scripts fall back on that."""
    # With a style sheet, Qt would otherwise stop passing fonts and palettes on to children.
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_UseStyleSheetPropagationInWidgetStyles)
    QApplication.setStyle("Fusion")
    for source in _FOLDER.glob("*.otf"):
        QFontDatabase.addApplicationFont(str(source))
    font, screen = QApplication.font(), QApplication.primaryScreen()
    font.setFamilies(["Inter", font.family()])
    font.setPointSizeF(max(font.pointSizeF(), LEAST_TYPE * 72 / screen.logicalDotsPerInchY()))
    font.setHintingPreference(QFont.HintingPreference.PreferVerticalHinting)
    QApplication.setFont(font)
    QApplication.setWindowIcon(QIcon(str(_FOLDER.parent / "icon.svg")))


def tinted(colour: str, opacity: float) -> QColor:
    """A colour with an opacity from 0 to 1."""
    tint = QColor(colour)
    tint.setAlphaF(opacity)
    return tint
