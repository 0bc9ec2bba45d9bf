from itertools import product

import numpy as np
import pytest
from pytest import approx

import tieline
from core.auctions.several.auction import hold_auctions
from core.auctions.several.region import Region
from core.scenario.auction import AuctionSetup
from samples.markets import line, load, market, plant
from tests.odd import effort

CAP = 9


def two_markets(seed):
    random = np.random.default_rng(seed)
    plants = [
        plant(
            f"g{n}",
            "ab"[n % 2],
            int(random.integers(1, 7)),
            int(random.integers(1, 5)),
            firm=f"F{n}",
        )
        for n in range(5)
    ]
    link = line("link", "a", "b", int(random.integers(0, 4)), tariff=int(random.integers(0, 2)))
    loads = [load(node, node, int(random.integers(1, 5))) for node in "ab"]
    return market("ab", lines=[link], generators=plants, demands=loads, price_cap=CAP)


def scanned_gain(scenario, held, own):
    """The best of all whole bids in both markets, if the supplier loses every tie.

    It may send as much as it does now, and whatever its rivals' offers leave of the link.
    """
    away, link = "ab"[own.node == "a"], scenario.lines[0]
    rivals = {x.firm: x for x in scenario.generators if x.firm != own.firm}
    offers = [(rivals[name], *item) for name in rivals for item in held.bids[name].items()]
    room = link.capacity - sum(x.quantity for g, at, x in offers if at == away != g.node)
    towards = held.flows["link"] * (1 if away == "b" else -1)
    gap = held.prices[away] - held.prices[own.node] - (held.goal == "share")
    charge = max(link.tariff, gap) if towards >= 0 else link.tariff
    choices = []
    for demand in scenario.demands:
        ahead = [
            sum(x.quantity for _, at, x in offers if at == demand.node and x.price <= p)
            for p in range(CAP + 1)
        ]
        is_away = demand.node == away
        margins = np.arange(CAP + 1) - own.steps[0].cost - charge * is_away
        most = np.clip(demand.load - np.array(ahead), 0, room + 1e-6 if is_away else np.inf)
        choices.append(
            [
                (q, m)
                for m, top in zip(margins, most, strict=True)
                for q in range(int(top + 1e-6) + 1)
                if m >= 0 or not q
            ]
        )
    pairs = [x for x in product(*choices) if x[0][0] + x[1][0] <= own.maximum]
    if held.goal == "share":
        return max(a[0] + b[0] for a, b in pairs) - sum(
            x.sold for x in held.bids[own.firm].values()
        )
    return max(a[0] * a[1] + b[0] * b[1] for a, b in pairs) - held.profits[own.firm]


@pytest.mark.parametrize("goal", ["share", "profit"])
@pytest.mark.parametrize("seed", range(effort(12)))
def test_no_scan_of_whole_bids_gains_more_than_the_check_finds(goal, seed):
    scenario = two_markets(seed)
    held = hold_auctions(Region.of(scenario, AuctionSetup()), goal, "€")
    for own in scenario.generators:
        assert scanned_gain(scenario, held, own) <= held.gains[own.firm] + 1e-5
    assert held.bill == approx(held.cost + held.rent + held.profits.array.sum(), abs=1e-4)
    if goal == "share":
        assert held.verdict == "verified"
        assert held.welfare == approx(tieline.solve(scenario).outcomes[0].welfare.total, abs=1e-4)


def test_the_curve_of_welfare_is_the_competitive_one_and_a_pivotal_supplier_breaks_profit():
    scenario = tieline.load("example:three-markets")
    found = tieline.auction_markets(scenario)
    capacities, welfare = found.curve("share", "welfare")
    ideal = tieline.sweep(scenario, "valley", 0, capacities[-1], len(capacities))
    assert welfare == approx([point.welfare for point in ideal.points])
    # With 200 MW of imports and 200 from its rival, Civic can sell the city's last 50 at the cap.
    today = found.auctions["profit"]
    assert today.verdict == "none-found"
    assert today.gains["Civic"] == approx(50 * (120 - 45) - 200 * (52 - 45))
    verdicts = {p.capacity >= 250: p.verdict for p in found.points["profit"]}
    assert verdicts == {False: "none-found", True: "verified"}
    with pytest.raises(tieline.InputError, match="no link between markets"):
        tieline.auction_markets(scenario, line="valey")


def test_two_leaders_never_settle_unless_their_rules_are_limited():
    scenario = tieline.load("example:three-markets")
    free = tieline.auction_two_leaders(scenario)
    assert free.verdict == "none-exists"
    assert [move.choice for move in free.moves[:4]] == approx([1, 4, 1, 4])
    assert tieline.auction_two_leaders(scenario, target_2=1).choice == approx(1)
    assert tieline.auction_two_leaders(scenario, slope_limit=10).choice == approx(2)


@pytest.mark.parametrize("seed", range(effort(20)))
def test_with_limited_rules_no_leader_gains_on_a_scan(seed):
    first, second, wish, limit = np.random.default_rng(seed).uniform(0, 6, 4).tolist()
    options = {"target_1": first, "target_2": second, "follower_wish": wish, "slope_limit": limit}
    found = tieline.auction_two_leaders(market("a"), **options)
    for target, other in zip((first, second), found.slopes[::-1], strict=True):
        choices = wish - (np.linspace(-limit, limit, 501) + other) / 2
        assert abs(found.choice - target) <= np.abs(choices - target).min() + 1e-9
