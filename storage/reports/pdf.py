"""A report on A4 pages."""

import io
import re
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import Any

import matplotlib
from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from core.presentation.sections import TextTable
from storage.reports.blocks import Block, Heading, KeyFigures, NewPage, Paragraph, Picture, Report

MARGIN = 54
WIDTH = A4[0] - 2 * MARGIN - 12
# A cell cannot run over the end of a page.
CELL_LETTERS = 300
# The foot of a page has room for so many letters of the title.
TITLE_LETTERS = 60
ACCENT = "#0b5c94"

_CONTROLS = r"[\x00-\x1f]"
_PLAIN = ParagraphStyle("plain", fontName="DejaVuSans", fontSize=9.5, leading=13.5, spaceAfter=7)
_BOLD = {"fontName": "DejaVuSans-Bold", "keepWithNext": True}
_BOX = {"backColor": "#eaf3f9", "borderPadding": 8, "leftIndent": 8, "rightIndent": 8}
_STYLES = {
    "plain": _PLAIN,
    "title": ParagraphStyle("title", _PLAIN, fontSize=15, leading=19, spaceAfter=2, **_BOLD),
    "headline": ParagraphStyle(
        "headline", _PLAIN, fontSize=22, leading=27, spaceBefore=12, textColor=ACCENT, **_BOLD
    ),
    "figure": ParagraphStyle("figure", _PLAIN, fontSize=16, leading=20, **_BOLD),
    "heading": ParagraphStyle("heading", _PLAIN, fontSize=12, leading=16, spaceBefore=12, **_BOLD),
    "lead": ParagraphStyle(
        "lead", _PLAIN, fontSize=11, leading=16, spaceBefore=12, spaceAfter=16, **_BOX
    ),
    "note": ParagraphStyle("note", _PLAIN, fontSize=8.5, leading=12, textColor="#5f6b7a"),
}


def pdf_bytes(report: Report) -> bytes:
    """The report as a PDF file, laid out by ReportLab."""
    # matplotlib brings these fonts, which cover far more letters than PDF's own.
    for font in ("DejaVuSans", "DejaVuSans-Bold"):
        file = Path(matplotlib.get_data_path(), "fonts", "ttf", f"{font}.ttf")
        pdfmetrics.registerFont(TTFont(font, str(file)))
    story = [_text(report.title, _STYLES["title"]), _text(report.subtitle, _STYLES["note"])]
    margins = {f"{side}Margin": MARGIN for side in ("left", "right", "top", "bottom")}
    data = io.BytesIO()
    document = platypus.SimpleDocTemplate(
        data, pagesize=A4, title=report.title, author="", **margins
    )
    story += _flowables(report.blocks)
    if report.has_summary:
        end = next(at for at, own in enumerate(story) if isinstance(own, platypus.PageBreak))
        story[:end] = [platypus.KeepInFrame(0, 0, story[:end], mode="shrink")]

    def draw_foot(canvas: Any, document: Any) -> None:
        title = " ".join(report.title.split())[:TITLE_LETTERS]
        canvas.setFont("DejaVuSans", 7.5)
        canvas.setFillColor("#5f6b7a")
        canvas.drawString(MARGIN + 6, MARGIN / 2, re.sub(_CONTROLS, " ", title))
        canvas.drawRightString(A4[0] - MARGIN - 6, MARGIN / 2, f"Page {document.page}")

    document.build(story, draw_foot, draw_foot)
    return data.getvalue()


def _text(words: str, style: Any) -> Any:
    """ReportLab reads markup, so users' words are escaped."""
    return platypus.Paragraph(escape(re.sub(_CONTROLS, " ", words)), style)


def _flowables(blocks: list[Block]) -> list[Any]:
    """The words that lead into a table stay on its page."""
    made = [*map(_flowable, blocks)]
    for own, (block, following) in zip(made, pairwise(blocks), strict=False):
        if isinstance(block, Paragraph) and isinstance(following, TextTable):
            own.keepWithNext = True
    return made


def _flowable(block: Block) -> Any:
    match block:
        case Heading(text):
            return _text(text, _STYLES["heading"])
        case Paragraph(text, tone):
            made = _text(text, _STYLES[tone])
            made.keepWithNext = text.endswith(":")
            return made
        case NewPage():
            return platypus.PageBreak()
        case KeyFigures(figures):
            cells = [
                [_text(own.value, _STYLES["figure"]) for own in figures],
                [_text(own.meaning, _STYLES["note"]) for own in figures],
            ]
            whole = (0, 0), (-1, -1)
            rules = [("BACKGROUND", *whole, "#eaf3f9"), ("LEFTPADDING", *whole, 10)]
            rules += [("TOPPADDING", (0, 0), (-1, 0), 9), ("BOTTOMPADDING", (0, 1), (-1, 1), 9)]
            return platypus.Table(cells, WIDTH / len(figures), style=rules, spaceAfter=9)
        case Picture(png, _):
            across, down = ImageReader(io.BytesIO(png)).getSize()
            return platypus.Image(io.BytesIO(png), WIDTH, WIDTH * down / across)
    return _table(block)


def _table(grid: TextTable) -> Any:
    def cell(words: str, column: int, font: str) -> Any:
        side = 0 if column < grid.words else 2
        style = ParagraphStyle("cell", fontName=font, fontSize=8, leading=10.5, alignment=side)
        return _text(words[:CELL_LETTERS], style)

    rows = [[cell(words, at, "DejaVuSans-Bold") for at, words in enumerate(grid.headings)]]
    rows += [[cell(words, at, "DejaVuSans") for at, words in enumerate(row)] for row in grid.rows]
    needs = [min(max(12, *map(len, column)), 36) for column in zip(*grid.rows, strict=True)]
    rules = [
        ("LINEBELOW", (0, 1), (-1, -1), 0.3, "#d3d8de"),
        ("LINEBELOW", (0, 0), (-1, 0), 0.7, "#5f6b7a"),
        ("VALIGN", (0, 0), (-1, -1), "BOTTOM"),
        *((f"{side}PADDING", (0, 0), (-1, -1), 3) for side in ("LEFT", "RIGHT")),
    ]
    widths = [WIDTH * need / sum(needs) for need in needs]
    return platypus.Table(rows, widths, style=rules, repeatRows=1, spaceBefore=4, spaceAfter=10)
