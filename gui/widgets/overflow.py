"""Scroll bars for a screen that is too small, as at 200% scaling, and none on any other."""

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QStackedWidget, QWidget


class _Holder(QWidget):
    """It has no layout, or wrapped labels would ask for more height than they need."""

    def __init__(self, stack: QStackedWidget) -> None:
        super().__init__()
        self._stack = stack
        stack.setParent(self)
        stack.currentChanged.connect(self.updateGeometry)

    def minimumSizeHint(self) -> QSize:
        shown = self._stack.currentWidget() or self._stack
        least, layout = shown.minimumSizeHint(), shown.layout()
        wrapped = layout.minimumHeightForWidth(max(self.width(), least.width())) if layout else 0
        return least.expandedTo(QSize(0, wrapped))

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self.updateGeometry()
        return super().event(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._stack.resize(self.size())
        self.updateGeometry()


class Overflow(QScrollArea):
    """Holds the workspaces, and scrolls only if they do not fit."""

    def __init__(self, stack: QStackedWidget) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWidget(_Holder(stack))
        self.setMinimumSize(600, 360)
