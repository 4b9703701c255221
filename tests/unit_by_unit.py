"""Seats, rooms and cars handed out one by one, with no use of the simulator's pools or moves."""

from itertools import compress, product
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from rmsystem.demand.model import Seeds
from rmsystem.study.plan import make_plan
from rmsystem.study.running.replication import run


class Party(NamedTuple):
    kind: str
    start: int
    end: int  # the day after its last
    units: int
    origin: str = ""
    destination: str = ""


def simulate(spec, policy="fcfs"):
    plan, seeds = make_plan(spec, {"it": policy}, "it"), Seeds(spec.seed, 0)
    scenario = plan.whole_run
    requests = scenario.demand.draw(scenario.dates_sold, seeds)
    return scenario, requests, run(plan, "it", requests, seeds)


def serves(kinds, unit, booked):
    better = next(each.upgrade_to for each in kinds if each.name == booked)
    return unit == booked or any(serves(kinds, unit, each) for each in better)


def can_house(kinds, units, parties):
    """Whether a bipartite matching gives every member of every party a unit."""
    wanted = [party.kind for party in parties for _ in range(party.units)]
    if not wanted or len(wanted) > len(units):
        return not wanted
    allowed = {pair: serves(kinds, *pair) for pair in product(set(units), set(wanted))}
    graph = csr_array([[allowed[unit, kind] for unit in units] for kind in wanted])
    return (maximum_bipartite_matching(graph, perm_type="column") >= 0).all()


def best_by_brute_force(parties, earnings, is_feasible):
    choices = sorted(product([0, 1], repeat=len(parties)), key=lambda x: -np.dot(x, earnings))
    return next(np.dot(x, earnings) for x in choices if is_feasible(list(compress(parties, x))))
