"""The choice of what a map's colours show."""

from PySide6.QtWidgets import QComboBox

from gui.network.map.colouring import Colouring
from gui.network.map.view import NetworkView


class ColourChoice(QComboBox):
    """It offers only what the open scenario has."""

    def __init__(self, view: NetworkView, has_changes: bool = True) -> None:
        super().__init__()
        self._view, self._has_changes = view, has_changes
        self.setAccessibleName("What the colours show")
        self.setToolTip("What the map's colours show.")
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.activated.connect(lambda: view.colour_by(self.currentData()))
        view.document.changed.connect(self._offer)
        self._offer()

    def _offer(self) -> None:
        scenario = self._view.document.scenario
        possible = {
            Colouring.CHANGE: self._has_changes,
            Colouring.CONGESTION: len(scenario.periods) > 1,
            Colouring.VOLTAGE: any(node.voltage for node in scenario.nodes),
            Colouring.FUEL: any(plant.fuel for plant in scenario.generators),
        }
        offered = [own for own in Colouring if possible.get(own, True)]
        if offered != [self.itemData(at) for at in range(self.count())]:
            self.clear()
            for colouring in offered:
                self.addItem(colouring.value, colouring)
        if self._view.colouring not in offered:
            self._view.colour_by(Colouring.PRICE)
        self.setCurrentIndex(offered.index(self._view.colouring))
