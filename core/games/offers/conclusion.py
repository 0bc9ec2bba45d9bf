"""What a search found, as a solution with its verdict in words."""

from dataclasses import replace

from core.errors import counted
from core.games.game import Game
from core.games.offers.form import Form
from core.games.offers.search import Search, distinct
from core.games.results import Solution, Verdict, in_order
from core.games.wording import deviation_clause, equilibria_sentence

# Share of profit. A point at which nobody gains more is worth showing as approximate.
NEAR = 1e-3
_NO_PROOF = "That does not prove that there is none."


def concluded(search: Search, game: Game, form: Form) -> Solution:
    solution = _found(search, game, form)
    unlisted = [o for o in search.given if not any(o is listed for listed in solution.outcomes)]
    return replace(solution, outcomes=in_order((*solution.outcomes, *unlisted)))


def _found(search: Search, game: Game, form: Form) -> Solution:
    model, scenario = game.name, game.market.scenario
    equilibria = in_order(distinct(search.equilibria))
    local = in_order(distinct(search.outcomes(Verdict.LOCAL)))
    if equilibria:
        summary = equilibria_sentence(equilibria, scenario, form.choice)
        return Solution(model, equilibria[0].verdict, equilibria + local, summary)
    # Plain best responses are the model itself, so their cycle is its answer.
    if local and not (search.cycle and search.cycle[0].run):
        verdict, outcomes = Verdict.LOCAL, local
        clause = deviation_clause(local[0], scenario, game.bid_name)
        summary = f"No small change pays, but {clause}. The search found no true equilibrium."
    elif search.cycle:
        verdict = Verdict.CYCLE
        outcomes = in_order(replace(state, verdict=verdict) for state in search.cycle)
        summary = (
            f"They come back to the same point every {counted(len(outcomes), 'round')}. In the "
            f"state shown, {deviation_clause(outcomes[0], scenario, game.bid_name)}. "
            f"The search found no equilibrium."
        )
    else:
        verdict, summary = Verdict.NONE_FOUND, "Best responses did not settle."
        outcomes = tuple(sorted(search.outcomes(Verdict.APPROXIMATE), key=lambda o: o.max_gain)[:1])
        if outcomes:
            clause = deviation_clause(outcomes[0], scenario, game.bid_name)
            summary += f" At the point shown, {clause}. The search found no equilibrium."
            nearest = outcomes[0]
            if all(gain <= NEAR * abs(nearest.profits[f]) for f, gain in nearest.gains.items()):
                verdict = Verdict.APPROXIMATE
                summary = f"No firm can add more than {NEAR:.1%} to its profit here. {summary}"
    return Solution(model, verdict, outcomes, f"{summary} {_NO_PROOF}", cycle=search.wandering)
