"""The table of models. The window, the commands, sweeps and plans all read it."""

from core.errors import InputError, suggestion
from core.games.competitive import Competitive
from core.games.game import Game

MODELS: dict[str, type[Game]] = {model.name: model for model in (Competitive,)}
DEFAULT_MODEL = Competitive.name


def model_named(name: str) -> type[Game]:
    if name not in MODELS:
        raise InputError(f"model: there is no model '{name}'. {suggestion(str(name), MODELS)}")
    return MODELS[name]
