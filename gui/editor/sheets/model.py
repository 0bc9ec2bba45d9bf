"""One table of the scenario, sorted and filtered. Only the rows in view are ever written out."""

import re
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PySide6.QtGui import QColor

from core import numerals
from core.scenario import Scenario
from core.scenario.candidates import ON_BASIS
from core.scenario.columns import columns_in, flat
from core.scenario.fields import FieldSpec
from core.scenario.rows import varying_paths
from gui import theme
from gui.document.document import Document
from gui.widgets.fields import decimal_point
from gui.widgets.tables import Index
from gui.widgets.text import tooltip

_ROOT = QModelIndex()
_Role = Qt.ItemDataRole


def _path_column(path: str) -> FieldSpec:
    help = f"{path} in each period. Empty means its usual value."
    return FieldSpec(
        path, path, path.partition(".")[2] or path, help, float, False, None, "", "usual"
    )


class SheetModel(QAbstractTableModel):
    """`order` holds the scenario's row numbers, as they are shown."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.table, self.filter = "nodes", ""
        self.extra_paths: list[str] = []
        self._sorting: tuple[str, bool] | None = None
        self.columns: dict[str, FieldSpec] = {}
        self.keys: list[str] = []
        self.order: list[int] = []
        self._scenario = document.scenario
        self._rows: dict[int, dict[str, Any]] = {}

    def show_table(self, table: str) -> None:
        self.table, self._sorting = table, None
        self.refresh()

    def refresh(self) -> None:
        self._scenario, self._rows = self._document.scenario, {}
        columns, order = self._columns(self._scenario), list(range(len(self._items)))
        if words := self.filter.casefold().split():
            texts = (" ".join(map(_text, self._row(at).values())).casefold() for at in order)
            order = [at for at, text in enumerate(texts) if all(word in text for word in words)]
        if self._sorting and (key := self._sorting[0]) in columns:
            order.sort(key=lambda at: _rank(self._row(at).get(key)), reverse=self._sorting[1])
        if (list(columns), order) == (self.keys, self.order):
            if order:
                self.dataChanged.emit(
                    self.index(0, 0), self.index(len(order) - 1, len(columns) - 1)
                )
            return
        self.beginResetModel()
        self.columns, self.keys, self.order = columns, list(columns), order
        self.endResetModel()

    def _columns(self, scenario: Scenario) -> dict[str, FieldSpec]:
        columns = dict(columns_in(scenario, self.table, spare_steps=1))
        if self.table == "periods":
            return columns | {
                p: _path_column(p) for p in (*varying_paths(scenario), *self.extra_paths)
            }
        if self.table == "generators":
            # The steps go last, since there are more of them as the plants grow.
            columns = {
                k: columns[k] for k in ("id", "node", "firm", "minimum", "fixed_cost")
            } | columns
        return columns

    @property
    def _items(self) -> Any:
        return getattr(self._scenario, self.table)

    def _row(self, at: int) -> dict[str, Any]:
        if at not in self._rows:
            varying = self._scenario.changes_in(at) if self.table == "periods" else {}
            self._rows[at] = flat(self._items[at]) | varying
        return self._rows[at]

    def id_at(self, row: int) -> str:
        return str(self._items[self.order[row]].id)

    def value(self, row: int, column: int) -> Any:
        return self._row(self.order[row]).get(self.keys[column])

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        is_valid = 0 <= column < len(self.keys)
        self._sorting = (
            (self.keys[column], order == Qt.SortOrder.DescendingOrder) if is_valid else None
        )
        self.refresh()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.order)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.keys)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _EDITABLE

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        spec = self.columns[key := self.keys[index.column()]]
        if role == _Role.TextAlignmentRole:
            side = Qt.AlignmentFlag.AlignRight if spec.is_number else Qt.AlignmentFlag.AlignLeft
            return side | Qt.AlignmentFlag.AlignVCenter
        if role not in (_Role.DisplayRole, _Role.EditRole, _Role.ForegroundRole):
            return None
        row = self._row(self.order[index.row()])
        if (value := row.get(key)) is not None:
            return None if role == _Role.ForegroundRole else _text(value)
        if role == _Role.ForegroundRole:
            return QColor(theme.current().wire)
        return spec.blank if role == _Role.DisplayRole and (key in row or "." in key) else ""

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.keys):
            return None
        spec = self.columns[self.keys[section]]
        if role == _Role.DisplayRole:
            basis = ", by its basis" * (self.table == "candidates" and spec.key in ON_BASIS)
            return f"{spec.label}\n{spec.unit_in(self._scenario.currency)}{basis}"
        return tooltip(spec.help) if role == _Role.ToolTipRole else None


_EDITABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEditable


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return numerals.format_number(value, decimal_point())
    return "" if value is None else str(value)


def _rank(value: Any) -> tuple[int, Any]:
    """Numbers, then names with the numbers in them in order, then empty cells."""
    if isinstance(value, int | float):
        return 0, value
    parts = re.split(r"([0-9]{1,18})", str(value).casefold())
    return (2, 0) if value is None else (1, [int(p) if at % 2 else p for at, p in enumerate(parts)])
