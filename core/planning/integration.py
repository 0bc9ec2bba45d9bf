"""Market integration against a line's capacity, where shocks rule out a curve of welfare."""

from collections.abc import Sequence

from core.games.study import Study
from core.planning.points import FACTOR, NO_VALUE, CurvePoint, Progress, expected_figures

# The rest grow with the demand, and so with the line.
COMPARABLE = (FACTOR, "price")
TOGETHER = "All lines of the star change together."


def integration_points(
    study: Study, line: str, capacities: Sequence[float], progress: Progress
) -> list[CurvePoint]:
    points: list[CurvePoint] = []
    for capacity in capacities:
        solution = study.sketch(line, capacity)
        figures = expected_figures(solution.outcomes[0], study.weights)
        # The factor is the network's, whatever the offers.
        known = COMPARABLE if solution.equilibria else COMPARABLE[:1]
        kept = {name: figures[name] for name in known}
        points.append(CurvePoint(capacity, solution.verdict, None, None, 0.0, expected=kept))
        progress(len(points) / len(capacities), ())
    return points


def integration_notes(study: Study) -> tuple[str, ...]:
    return (NO_VALUE, TOGETHER) if len(study.scenario.lines) > 1 else (NO_VALUE,)
