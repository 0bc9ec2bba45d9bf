"""A long study on two workers, against one."""

import tieline
from benchmarks.timing import judged, timed

VARY = {
    "demand": [0.8, 0.9, 1, 1.1, 1.2, 1.3],
    "fuel_cost": [0.7, 0.85, 1, 1.2, 1.4],
    "build_cost": [0.8, 1, 1.25],
}


def main() -> None:
    scenario = tieline.load("example:five-projects")
    (one, alone), (two, shared) = (
        timed(lambda count=count: tieline.study(scenario, VARY, workers=count)) for count in (1, 2)
    )
    print(
        f"{len(alone.cases)} cases: {one:.1f} s on one worker and {two:.1f} s on two, "
        f"{one / two:.2f} times faster (target 1.6: {judged(one / two >= 1.6)}). "
        f"The results are {'the same' if alone.results == shared.results else 'DIFFERENT'}."
    )
