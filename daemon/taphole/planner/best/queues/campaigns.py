"""The cupola's grade, hour by hour."""

from taphole.planner.best.kernel import inlined
from taphole.planner.best.queues.draft import Draft
from taphole.planner.best.queues.shop import Shop
from taphole.planner.best.tables import NONE


@inlined
def starts_campaign(shop: Shop, draft: Draft, h: int) -> bool:
    before = draft.hints[h - 1].campaign if h else shop.terms[0].first_grade
    return before != draft.hints[h].campaign and before != NONE


@inlined
def melt_kg(shop: Shop, draft: Draft, h: int) -> float:
    return shop.hours[h].changed_melt_kg if starts_campaign(shop, draft, h) else shop.hours[h].melt_kg
