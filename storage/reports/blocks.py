"""What a report is made of. All text in it is plain."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from core.presentation.charts import Chart
from core.presentation.decision import KeyFigure
from core.presentation.sections import Section, TextTable
from storage.plots.files import render_charts

MOST_ROWS = 25


@dataclass(frozen=True)
class Heading:
    """The title of a part of a report."""

    text: str


@dataclass(frozen=True)
class Paragraph:
    """`tone` is "headline", "lead" for the main finding, "note" for small print, or "plain"."""

    text: str
    tone: str = "plain"


@dataclass(frozen=True)
class Picture:
    """An image, with a description for readers who cannot see it."""

    png: bytes
    description: str


@dataclass(frozen=True)
class NewPage:
    """A page break."""

    new_page: bool = True


@dataclass(frozen=True)
class KeyFigures:
    """A row of figures in large type."""

    figures: tuple[KeyFigure, ...]


Block = Heading | Paragraph | Picture | TextTable | NewPage | KeyFigures


@dataclass(frozen=True)
class Report:
    """A whole document, which can be written as HTML or PDF.

    If it `has_summary`, all before its first page break is fitted onto page one.
    """

    title: str
    subtitle: str
    blocks: list[Block]
    has_summary: bool = False


def shortened(
    grid: TextTable, what: str, keep_last: bool = False, most: int = MOST_ROWS
) -> list[Block]:
    """A long table's first rows, with a note of how many more there are."""
    if len(grid.rows) <= most + 1:
        return [grid] if grid.rows else []
    rows = grid.rows[:most] + grid.rows[-1:] * keep_last
    return [
        grid._replace(rows=rows),
        Paragraph(f"And {len(grid.rows) - len(rows):,} more {what}.", "note"),
    ]


def section_blocks(sections: Iterable[Section], most: int = MOST_ROWS) -> Iterator[Block]:
    """Each section as a heading, its paragraphs, and the first rows of its table."""
    for title, words, grid, _ in sections:
        yield from [Heading(title)] * bool(title)
        yield from map(Paragraph, words.splitlines())
        if grid and grid.rows:
            yield from shortened(grid, "rows", grid.rows[-1][0] == "Total", most)


def picture(description: str, *charts: Chart, height: float = 5.2) -> Picture:
    """The charts side by side, `height` inches high."""
    return Picture(render_charts(*charts, height=height), description)
