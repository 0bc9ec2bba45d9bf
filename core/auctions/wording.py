"""An auction's verdict and terms as sentences."""

from core.auctions.results import Auction, Move
from core.errors import listing
from core.games.results import Verdict
from core.phrases import figure

# Enough digits to tell one tick from the next.
BID_DIGITS = 9


def bid_price(price: float, tick: float) -> str:
    """A price off the tick is a clearing price, which needs fewer digits."""
    is_on_tick = abs(price / tick - round(price / tick)) < 1e-6
    return figure(price, BID_DIGITS if is_on_tick else 6)


def move_clause(auction: Auction, move: Move, currency: str) -> str:
    gain = f"{figure(move.gain)} {'MW' if auction.goal == 'share' else f'{currency}/h'}"
    if not move.quantity:
        return f"{move.firm} gains {gain} by offering nothing"
    price = bid_price(move.price, auction.tick)
    return f"{move.firm} gains {gain} by offering {figure(move.quantity)} MW at {price}"


def summary_of(auction: Auction, currency: str) -> str:
    if (move := auction.deviation) is None:
        aim = "sells" if auction.goal == "share" else "earns"
        richest = " Of the equilibria in the ranges, this one earns most."
        return f"No supplier {aim} more with any other bid." + richest * (
            bool(auction.ranges) and not auction.own_bids
        )
    clause = move_clause(auction, move, currency)
    if auction.verdict is Verdict.NONE_EXISTS:
        return f"At any price, someone would undercut or go to the cap. With these bids, {clause}."
    if auction.verdict is Verdict.NONE_FOUND:
        return f"No profile that was tried holds, though one may exist. With these bids, {clause}."
    return f"{clause}."


def terms_sentences(auction: Auction, currency: str) -> list[str]:
    unit, sentences = f"{currency}/MWh", []
    if auction.price is None:
        sentences.append("The suppliers cannot cover the demand at any price.")
    elif (terms := auction.terms) and terms.clearing_prices:
        low, high = terms.clearing_prices
        reach = "" if high == low else " or more" if high is None else f" to {figure(high, 6)}"
        sentences.append(f"Offers at cost clear at {figure(low, 6)}{reach} {unit}.")
        if terms.case == "excess demand":
            sentences.append("The cap is lower, so demand is in excess.")
        elif terms.case == "cap clears":
            sentences.append("The cap is a clearing price.")
        elif auction.own_bids:
            sentences.append("Supply is in excess at the cap.")
        elif terms.highest_cap is None:
            sentences.append(
                "Supply is in excess at the cap, however high: spare offers deter a jump."
            )
        else:
            sentences.append(
                "Supply is in excess at the cap. Spare offers deter a jump to a cap of up to "
                f"{figure(terms.highest_cap, 6)}."
            )
    else:
        sentences.append(
            f"Offers at the floors cover demand from {figure(auction.price, 6)} {unit}."
        )
        sentences += [f"Marginal: {listing(auction.marginal)}."] * bool(auction.marginal)
    if auction.unserved > 0:
        sentences.append(f"{figure(auction.unserved)} MW is unserved.")
    return sentences + [f"Pivotal: {listing(auction.pivotal)}."] * bool(auction.pivotal)


def rules_sentence(auction: Auction, currency: str) -> str:
    return (
        f"Demand {figure(auction.demand, 6)} MW, cap {figure(auction.price_cap, 6)} and tick "
        f"{auction.tick:g} {currency}/MWh, any quantity, {auction.ties} ties."
    )
