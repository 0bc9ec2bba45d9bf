"""The same market said differently."""

from copy import deepcopy

import numpy as np
from pytest import approx

from tieline import Scenario

TABLES = ("nodes", "lines", "firms", "generators", "demands")
FIGURES = ("prices", "dispatch", "consumption", "shadow_prices", "profits", "unserved_by_node")


class Reworded:
    """Tables are shuffled, lines turned round, and ids get a prefix that changes their place."""

    def __init__(self, original, seed):
        rng, data, names = np.random.default_rng(seed), deepcopy(original.to_dict()), {}
        for table in filter(data.get, TABLES):
            rng.shuffle(data[table])
            for item in data[table]:
                for key in sorted({"id", "node", "firm", "from", "to"} & item.keys()):
                    item[key] = names.setdefault(item[key], f"{rng.integers(10)}~{item[key]}")
        for key, by_node in (data.get("shocks") or {}).items():
            if isinstance(by_node, dict):
                data["shocks"][key] = {names[node]: value for node, value in by_node.items()}
        for period in data.get("periods", ()):
            paths = ((path.split("."), value) for path, value in period.get("set", {}).items())
            period["set"] = {".".join([t, names[n], *rest]): v for (t, n, *rest), v in paths}
        turned = [line for line in data.get("lines", ()) if "reverse_capacity" not in line]
        for line in turned:
            line["from"], line["to"] = line["to"], line["from"]
            line["phase_shift"] = 0.0 - line.get("phase_shift", 0)
        self.original, self.names, self.turned = original, names, {line["id"] for line in turned}
        self.scenario = Scenario.from_dict(data | {"candidates": []})

    def renamed(self, figures):
        """A unit's id may be a firm's and a node's, joined by @."""
        return {"@".join(map(self.names.get, k.split("@"))): v for k, v in figures.items()}

    def assert_same(self, one, two):
        """`one` solves the original."""
        assert one.verdict == two.verdict, one.model
        for a, b in zip(one.outcomes, two.outcomes, strict=True):
            assert a.welfare.total == approx(b.welfare.total, rel=1e-6), one.model
            assert b.prices.ids == tuple(node.id for node in self.scenario.nodes)
            for name in (*FIGURES, "bids", "gains"):
                expected = {k: approx(v, abs=1e-4) for k, v in getattr(b, name).items()}
                assert self.renamed(getattr(a, name)) == expected, (one.model, name)
            flows = {k: -v if k in self.turned else v for k, v in b.flows.items()}
            assert self.renamed(a.flows) == approx(flows, abs=1e-4), one.model
