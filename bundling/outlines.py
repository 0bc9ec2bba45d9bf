"""Makes resources/outlines.npz from the files of the npm package world-atlas.

Usage: python -m bundling.outlines FOLDER, where the folder holds land-50m.json and
countries-50m.json. They are TopoJSON copies of Natural Earth's public-domain outlines.
"""

import json
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

# The outlines are stored in hundredths of a degree.
STEPS = 100


def _arcs(topology: dict[str, Any]) -> list[np.ndarray]:
    scale, shift = (topology["transform"][key] for key in ("scale", "translate"))
    return [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]


def _rings(topology: dict[str, Any], name: str) -> list[list[int]]:
    shapes = topology["objects"][name]["geometries"]
    polygons = ([x["arcs"]] if x["type"] == "Polygon" else x["arcs"] for x in shapes)
    return [ring for several in polygons for polygon in several for ring in polygon]


def _packed(paths: list[np.ndarray], name: str) -> dict[str, Any]:
    """The steps from point to point, which compress well, and the number of points in each path."""
    for path in paths:
        path[:, 0] = np.unwrap(path[:, 0], period=360)
    points = np.rint(np.vstack(paths) * STEPS).astype(np.int32)
    return {name: np.diff(points, axis=0, prepend=0), f"{name}_sizes": [*map(len, paths)]}


def main() -> None:
    """Write the land's rings, and the arcs that two countries share."""
    land, countries = (
        json.loads((Path(sys.argv[1]) / f"{name}-50m.json").read_text(encoding="utf-8"))
        for name in ("land", "countries")
    )
    arcs = _arcs(land)
    rings = [
        np.vstack([arcs[at] if at >= 0 else arcs[~at][::-1] for at in ring])
        for ring in _rings(land, "land")
    ]
    uses = Counter(max(at, ~at) for ring in _rings(countries, "countries") for at in ring)
    borders = [arc for at, arc in enumerate(_arcs(countries)) if uses[at] > 1]
    inhabited = [ring for ring in rings if ring[:, 1].max() > -60]
    target = Path(__file__).parents[1] / "resources" / "outlines.npz"
    np.savez_compressed(target, **_packed(inhabited, "land"), **_packed(borders, "borders"))


if __name__ == "__main__":
    main()
