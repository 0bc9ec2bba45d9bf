"""A search of bids that needs nothing but the payoff, for where no path can be followed."""

from collections.abc import Callable

import numpy as np

from core.arrays import Floats

SCAN_POINTS = 12
MOST_SWEEPS = 6


def searched_bids(payoff: Callable[[Floats], float], bids: Floats, limits: Floats) -> Floats:
    """Scans each bid's whole range in turn, then refines them together, all by clearing."""
    from scipy.optimize import minimize  # Slow to import, and seldom needed.

    best, (low, high) = bids, np.sort(limits, axis=1).T
    shares = np.append(np.geomspace(1e-5, 0.05, SCAN_POINTS), np.linspace(0.1, 1, SCAN_POINTS))
    for _ in range(MOST_SWEEPS):
        before = payoff(best)
        for moved in [*np.eye(len(bids)), np.ones(len(bids))]:
            tried = [best + share * moved * (end - best) for end in (low, high) for share in shares]
            best = max([best, *tried], key=payoff)
        scale = np.abs(best) + 1e-6 * (high - low) + 1e-12
        bounds = list(zip(low / scale, high / scale, strict=True))
        found = minimize(
            lambda x, scale=scale: -payoff(x * scale),
            best / scale,
            method="Nelder-Mead",
            bounds=bounds,
            options={"xatol": 1e-6, "fatol": 1e-9 * abs(before), "maxfev": 100 * len(bids)},
        )
        best = max([best, (found.x * scale).clip(low, high)], key=payoff)
        if payoff(best) <= before + 1e-8 * abs(before):
            break
    return best
