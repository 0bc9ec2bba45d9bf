"""A dialog that stays open, and says why, until what was entered has been taken."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from core.errors import InputError
from gui.widgets import text
from gui.widgets.fields import TextField
from gui.widgets.layouts import Member, column

_Button = QDialogButtonBox.StandardButton


class MoveDialog(QDialog):
    """A subclass lays itself out with `arrange`, and acts in `commit`."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_WindowPropagation)
        self.setFont(parent.font())
        self.complaint = text.label(tone=text.BAD, wrap=True)

    def arrange(self, verb: str, *members: Member) -> None:
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        buttons.button(_Button.Ok).setText(verb)
        buttons.button(_Button.Ok).setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.complaint.setMinimumHeight(2 * self.fontMetrics().height())
        self.setLayout(box := column(*members, self.complaint, None, buttons, margin=12))
        box.setSpacing(8)
        width = self.fontMetrics().horizontalAdvance("0") * 68
        self.resize(width, box.heightForWidth(width))

    def commit(self) -> None:
        raise NotImplementedError

    def accept(self) -> None:
        for field in self.findChildren(TextField):
            field.finish()
        try:
            self.commit()
        except InputError as error:
            self.complaint.setText(str(error))
            self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))
        else:
            super().accept()

    def ran(self) -> bool:
        is_taken = bool(self.exec())
        self.deleteLater()
        return is_taken
