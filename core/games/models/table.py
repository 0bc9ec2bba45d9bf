"""The table of models. The window, the commands, sweeps and plans all read it."""

from core.errors import InputError, suggestion
from core.games.game import Game
from core.games.models.bid_both import BidBoth
from core.games.models.bidding import BidIntercept, BidSlope
from core.games.models.competitive import Competitive
from core.games.models.cournot import Cournot
from core.games.models.cournot_arbitrage import CournotArbitrage
from core.games.models.cournot_single_price import CournotSinglePrice
from core.games.models.cournot_uncertain import CournotUncertain
from core.games.models.markup import MarkUp
from core.games.models.monopoly import Monopoly
from core.games.models.supply_functions import PayAsBid, SupplyFunctions

_LISTED = (
    Competitive,
    Cournot,
    CournotArbitrage,
    CournotSinglePrice,
    BidIntercept,
    BidSlope,
    BidBoth,
    MarkUp,
    Monopoly,
    SupplyFunctions,
    PayAsBid,
    CournotUncertain,
)
MODELS: dict[str, type[Game]] = {model.name: model for model in _LISTED}
DEFAULT_MODEL = Competitive.name


def model_named(name: str) -> type[Game]:
    """The model of that name. An unknown name raises an `InputError`."""
    if name not in MODELS:
        raise InputError(f"model: there is no model '{name}'. {suggestion(str(name), MODELS)}")
    return MODELS[name]
