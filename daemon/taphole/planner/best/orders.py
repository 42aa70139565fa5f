"""What pours and promises are worth. Costs are counted down from the cost of doing nothing at all."""

from taphole.planner.best.kernel import inlined
from taphole.planner.best.records import Record, Shop

FREE_DRIFT_MIN = 45.0
DRIFT_SHARE = 0.3
"""The most that promised work pays for starting at another time on the same machine, as a share of a move."""


@inlined
def open_account(product: Record, account: Record) -> None:
    account.stock, account.poured, account.line = product.stock, 0, product.first_line
    account.begun, account.late = 0, 0


@inlined
def serve(shop: Shop, product: Record, account: Record, moulds: int, day: int) -> float:
    """Hand poured moulds to the product's lines. Give the cost that this saves."""
    gain = 0.0
    while moulds > 0 and account.line < product.end_line:
        line = shop.lines[account.line]
        served = min(moulds, line.upto - account.poured)
        gain += served * line.gain
        if day > line.due_day:
            gain -= served * line.late_cost * (day - line.due_day)
            account.late = 1
        moulds -= served
        account.poured += served
        if account.poured == line.upto:
            gain += shop.terms[0].unfilled_order
            account.line += 1
    account.poured += moulds
    return gain


@inlined
def promise_kept(shop: Shop, product: Record, account: Record, run: Record) -> float:
    """What a product's first run takes off the charge for moving promised work."""
    if product.promised_machine != run.machine or account.begun:
        return 0.0
    account.begun = 1
    terms = shop.terms[0]
    if run.start_min >= terms.kept_until_min:
        return 0.0
    drift = max(0.0, abs(run.start_min - product.promised_min) - FREE_DRIFT_MIN)
    return float(terms.moved_job * (1 - DRIFT_SHARE * min(1.0, drift / 480)))
