"""What a load must carry over when the plant's lines or melting change, and what it should say of that."""

from collections.abc import Iterator, Mapping
from typing import Any

from taphole.floor.new_terms import NewTerms
from taphole.model.errors import shown
from taphole.model.orders import Book, Product
from taphole.model.plant import Plant
from taphole.store.catalogue import Entry
from taphole.store.loads import Counts

NAMED = 5


def same_plant(old: Plant, new: Plant) -> bool:
    """Plans and pages follow the order of the lines and furnaces, which equal dictionaries need not share."""
    return old.model_dump() == new.model_dump() and [*old.lines, *old.furnaces] == [*new.lines, *new.furnaces]


def moved_lines(old: Plant, new: Plant) -> dict[str, str]:
    """For each line that is gone, the one that has its machines now, if one alone has."""
    moved = {}
    for name in old.lines.keys() - new.lines.keys():
        homes = {new.machines[machine] for machine in old.lines[name].machines if machine in new.machines}
        if len(homes) == 1:
            moved[name] = homes.pop()
    return moved


def followers(old: Entry, plant: Plant, book: Book) -> Book:
    """Products that the file does not list follow their line to its new name, and keep the grade that they had."""
    moved, following = moved_lines(old.plant, plant), {}
    for code, product in old.book.items():
        grade = product.iron(old.plant) if len(plant.grades) > 1 else product.grade
        changes = {"technology": moved.get(product.technology, product.technology), "grade": grade}
        if code not in book and (follower := product.model_copy(update=changes)) != product:
            following[code] = follower
    return following


def is_conveyed(plant: Plant, product: Product) -> bool:
    return plant.line(product.technology).kind == "conveyor"


def can_make(plant: Plant, product: Product) -> bool:
    return bool(product.machines(plant)) and can_pour(plant, product)


def can_pour(plant: Plant, product: Product) -> bool:
    grade = product.iron(plant)
    return plant.cupola_melts(grade) or any(furnace.melts(grade) for furnace in plant.furnaces.values())


def works_otherwise(old: Entry, plant: Plant, book: Book) -> bool:
    """Whether the hours so far would come out differently, were they played again on the new plant and book."""

    def of_plant(plant: Plant) -> tuple[Any, ...]:
        shifts = {name: own for name in plant.machines if (own := plant.shift_of(name))}
        cupola = plant.cupola.grades, plant.cupola.shift
        return plant.furnaces, cupola, plant.shifts, shifts, plant.live.report_every_h

    def of_product(plant: Plant, product: Product) -> tuple[Any, ...]:
        kind = product.technology in plant.lines and plant.line(product.technology).kind
        return product.technology, kind, product.iron(plant), product.cavities, product.scrap_pct

    return of_plant(old.plant) != of_plant(plant) or any(
        of_product(old.plant, product) != of_product(plant, book.get(code, product))
        for code, product in old.book.items()
    )


def change_warnings(
    plant: Plant,
    book: Book,
    terms: Mapping[str, NewTerms],
    before: Mapping[str, Counts],
    after: Mapping[str, Counts],
) -> Iterator[str]:
    """`book` has every product, and the counts are from just before and after the load."""
    changed = [code for code, (old, new) in terms.items() if old[:2] != new[:2] and before[code].moulded]
    yield from _few([_of_terms(code, terms[code], before[code], after[code]) for code in changed])
    yield from _few([
        f"{shown(code)} is now made on a conveyor, so its {counts.stock:,} stored moulds are taken as poured"
        for code, counts in before.items()
        if counts.stock and after[code].kind == "conveyor"
    ])  # fmt: skip
    yield from _few([
        f"{shown(code)} has {counts.remaining:,} moulds to make and {counts.stock:,} in store, but {fault}; "
        "list it in the order book as it is now made, with a quantity of 0 if it is not wanted"
        for code, counts in after.items()
        if (fault := _stranded(plant, book[code], counts))
    ])  # fmt: skip


def _of_terms(code: str, terms: NewTerms, before: Counts, after: Counts) -> str:
    old, new = terms
    columns = [f"cavities {old.cavities} to {new.cavities}"] * (old.cavities != new.cavities)
    columns += [f"scrap_pct {old.scrap_pct:g} to {new.scrap_pct:g}"] * (old.scrap_pct != new.scrap_pct)
    mistake = "; if the old cavities were a mistake, correct the quantity" * (old.cavities != new.cavities)
    return (
        f"{shown(code)} goes from {' and '.join(columns)}: what is made stays made, and finished lines finished. "
        f"It had {before.remaining:,} moulds to make, and has {after.remaining:,}{mistake}"
    )


def _stranded(plant: Plant, product: Product, counts: Counts) -> str | None:
    if (counts.remaining or (counts.stock and product.ordered)) and not can_pour(plant, product):
        return f"nothing melts {shown(product.grade)}" if product.grade else "it has no grade"
    if counts.remaining and not product.machines(plant):
        return f"no machine of line {shown(product.technology)} can make it"
    return None


def _few(warnings: list[str]) -> list[str]:
    more = len(warnings) - NAMED
    return warnings[:NAMED] + [f"products of which the same is true: {more:,} more"] * (more > 0)
