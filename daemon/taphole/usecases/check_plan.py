"""Judge a plan that may have been made anywhere."""

from taphole.check.judge import Verdict, judge
from taphole.check.start import starts_cold
from taphole.model.errors import Note, shown
from taphole.model.orders import Book
from taphole.model.plan import Plan
from taphole.model.plant import Plant

NAMES_SHOWN = 5


def check_plan(plant: Plant, book: Book, plan: Plan, note: Note, *, live: bool = False) -> Verdict:
    """`note` hears of whatever is taken on trust. With `live`, the plan's own start needs no remark."""
    if added := {product.code: product for product in plan.added_products if product.code not in book}:
        names = ", ".join(map(shown, list(added)[:NAMES_SHOWN])) + (" and more" if len(added) > NAMES_SHOWN else "")
        note(f"events ordered {names}, which the book lacks, so the plan is trusted on that")
        book = book | added
        live = True
    if plan.start.rates:
        note("the plan was made with measured rates, so it is judged by those in its start.rates")
    if plan.start.calendar:
        note("events changed the length of some days, so the plan is judged by those in its start.calendar")
    plant, book = plan.with_own_rates(plant, book)
    if not live and not starts_cold(book, plan.start):
        note("the plan does not start from an empty floor, so its own start is trusted")
        live = True
    return judge(plant, book, plan, live=live)
