"""A plain DC power flow, by which imported grids are held against published flows."""

import numpy as np
import scipy

from tieline import Scenario


def dc_flows(scenario: Scenario, outputs: dict[str, float], slack: str) -> dict[str, float]:
    """MW by line, with plants at `outputs`, links at their minimum, and `slack` taking the rest."""
    row = {node.id: at for at, node in enumerate(scenario.nodes)}
    fed = np.zeros(len(row))
    for plant in scenario.generators:
        fed[row[plant.node]] += outputs.get(plant.id, 0.0)
    for demand in scenario.demands:
        fed[row[demand.node]] -= getattr(demand, "load", 0.0) * demand.in_service
    live = [line for line in scenario.lines if line.in_service]
    for link in (line for line in live if line.is_link):
        fed[row[link.from_node]] -= link.minimum
        fed[row[link.to_node]] += link.minimum * (1 - link.loss)
    lines = [line for line in live if not line.is_link]
    incidence = scipy.sparse.lil_array((len(lines), len(row)))
    for at, line in enumerate(lines):
        incidence[at, row[line.from_node]], incidence[at, row[line.to_node]] = 1, -1
    susceptance = np.array([scenario.base_power / (x.reactance or 1e-9) for x in lines])
    shifted = susceptance * np.radians([line.phase_shift for line in lines])
    branches = scipy.sparse.diags_array(susceptance) @ incidence.tocsr()
    # A trace of conductance to earth fixes the angles of nodes that nothing reaches.
    earth = np.where(np.abs(incidence).sum(axis=0), 0.0, 1.0)
    kept = np.delete(np.arange(len(row)), row[slack])
    system = (incidence.T @ branches + scipy.sparse.diags_array(earth)).tocsc()[kept][:, kept]
    angles = np.zeros(len(row))
    angles[kept] = scipy.sparse.linalg.spsolve(system, (fed + incidence.T @ shifted)[kept])
    return dict(zip((x.id for x in lines), (branches @ angles - shifted).tolist(), strict=True))
