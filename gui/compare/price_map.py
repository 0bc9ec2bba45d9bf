"""Price differences on the network."""

import numpy as np

from core.planning.appraisal.comparison import Case
from core.scenario.layout import with_layout
from gui.network.map.pane import NetworkPane
from gui.network.map.readings import Readings


class PriceMap(NetworkPane):
    """A map that is coloured by the change in price."""

    is_plain = True

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Price differences")

    def show_case(self, case: Case) -> None:
        """A node that the base lacks shows no change."""
        self.display(with_layout(case.scenario))
        if (outcome := case.outcome) and case.price_changes:
            changes = np.round([case.price_changes.get(node, 0.0) for node in outcome.prices], 6)
            self.readings = Readings.of(self.diagram, outcome, outcome, None, changes)
        self.fit()
