"""Chooses how a run holds its periods."""

from core.clearing.market import Market
from core.clearing.multiperiod.series import Series
from core.errors import InputError, listing
from core.games.game import Game
from core.games.mixed.crowding import size_objection
from core.games.models.competitive import Competitive
from core.games.models.cournot_arbitrage import CournotArbitrage
from core.games.periods.arbitrage import ArbitrageSeries
from core.games.periods.hourly import HourlySeries
from core.games.periods.linked import LinkedPeriods
from core.games.periods.listed import Periods, games_of, listed_periods, refusal
from core.games.periods.sampled import SampledPeriods
from core.scenario import ConstantElasticityDemand, Scenario
from core.scenario.fields import Part
from core.scenario.linking import linking_inputs, most_periods_with_stores
from core.scenario.scenario import MANY_PERIODS
from core.scenario.service import as_operated

# Each period is a game with a market of its own in memory.
MOST_GAMES = 1000
# A longer series is played in so many representative periods, unless the options name a number.
SAMPLE = 48


def linking_objection(model: type[Game], scenario: Scenario) -> str | None:
    """Why a model cannot take what links the scenario's periods, or None."""
    if not (words := listing(inputs := linking_inputs(scenario))):
        return None
    remedy = "Switch the stores off (--set storage=[]) and clear any such limits"
    if model is not Competitive and (inputs != ["storage"] or len(scenario.periods) < 2):
        words = listing([own for own in inputs if own != "storage"] or inputs)
        remedy = remedy if inputs == ["storage"] else "Clear those limits"
        return (
            f"it solves each period by itself, so it cannot take {words}. {remedy}, or use "
            "perfect competition."
        )
    if scenario.shocks:
        return f"it cannot take {words} together with shocks. {remedy}, or remove the shocks."
    if any(type(x) is ConstantElasticityDemand and x.in_service for x in scenario.demands):
        return f"with {words}, demand must be fixed or linear. {remedy}, or change the demand."
    return None


def periods_of(
    given: Scenario,
    model: type[Game],
    options: Part,
    competitive: Periods | None = None,
    in_bulk: bool = False,
) -> Periods:
    """The scenario's periods as it is operated, held in the way that suits them and the model.

    `competitive` holds them under perfect competition, if that is at hand. Cournot with
    arbitrage `in_bulk` clears even a few periods together, and does not list them.
    """
    if len(given.periods) > (most := most_periods_with_stores(given)):
        raise InputError(
            f"periods: with so many stores, at most {most:,} can be cleared, and there are "
            f"{len(given.periods):,}. Merge the stores at each node or switch the small ones off, "
            f"or reduce the periods (tieline hours FILE --reduce {max(most // 4, 1)} -o OUT.json)."
        )
    scenario = as_operated(given)
    count, is_linked = len(scenario.periods), bool(linking_inputs(scenario))
    if objection := linking_objection(model, scenario):
        raise refusal(model, objection)
    if getattr(options, "mixed", False) and (objection := size_objection(scenario)):
        raise refusal(model, objection)
    if model is Competitive and not scenario.shocks:
        return competitive or _competitive(scenario)
    sample, is_once = getattr(options, "sample", None), getattr(options, "bid_once", False)
    most = SAMPLE if getattr(options, "mixed", False) and not is_once else MOST_GAMES
    if not (is_linked or count > most or ((sample or in_bulk) and count > 1)):
        return listed_periods(scenario, model, options)
    if scenario.shocks or is_once:
        cause = "with shocks" if scenario.shocks else "with one bid for all periods"
        raise InputError(
            f"periods: {cause}, there can be no more than {MOST_GAMES:,}, no stores and no sample "
            f"of them. There are {count:,}. Reduce them to representative periods first."
        )
    first = scenario.in_period(0)
    if objection := model.objection(first):
        raise refusal(model, objection)
    if competitive is None or competitive.are_listed:
        competitive = (
            _competitive(scenario) if is_linked else HourlySeries(scenario, Series.of(scenario))
        )
    if model is CournotArbitrage and not sample and (series := Series.of(scenario)):
        game = CournotArbitrage(series.market, options)
        if not game.topology.lossy:
            games, weights = list[Game]([game]), [1.0]
            if count <= MANY_PERIODS and not in_bulk:
                games, weights = games_of(scenario, model, options)
            return ArbitrageSeries(
                scenario, games, weights, series, game.topology.areas(()), competitive
            )
    usual = scenario.model_copy(update={"periods": (), "series": {}})
    return SampledPeriods(given, model(Market.of(usual), options), sample or SAMPLE, competitive)


def _competitive(scenario: Scenario) -> Periods:
    count, is_linked, options = (
        len(scenario.periods),
        linking_inputs(scenario),
        Competitive.options(),
    )
    series = Series.of(scenario) if count > (0 if is_linked else MANY_PERIODS) else None
    if not is_linked:
        is_long = count > MANY_PERIODS
        return (
            HourlySeries(scenario, series)
            if is_long
            else listed_periods(scenario, Competitive, options)
        )
    if count > MANY_PERIODS and series:
        return LinkedPeriods(scenario, [Competitive(series.market, options)], [1.0], series)
    if count > MOST_GAMES:
        raise InputError(
            "periods: if linked periods differ in more than loads, costs and capacities, there can "
            f"be no more than {MOST_GAMES:,}, and there are {count:,}. Reduce them to "
            "representative periods first."
        )
    return LinkedPeriods(scenario, *games_of(scenario, Competitive, options), series)
