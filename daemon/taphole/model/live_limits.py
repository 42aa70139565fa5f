"""What the daemon cannot follow yet."""

from collections.abc import Callable

from taphole.model.errors import InputError, shown
from taphole.model.orders import Book, Product
from taphole.model.plant import Plant


def refuse_unless_live(plant: Plant, book: Book, refuser: str) -> None:
    """Raise an `InputError` that names all that the live loop would get wrong. `refuser` is the command."""
    in_plant = {
        "furnaces": plant.furnaces,
        "cupola grades": plant.cupola.grades,
        "named lines": plant.named_lines,
        "shifts": plant.shifts,
        "flasks": [name for name, line in plant.lines.items() if line.flasks is not None],
    }
    in_book: dict[str, Callable[[Product], object]] = {
        "cavities": lambda product: product.cavities > 1,
        "scrap_pct": lambda product: product.scrap_pct,
        "cooling_h": lambda product: product.cooling_h,
        "lead_days": lambda product: any(line.lead_days for line in product.lines),
        "not_before": lambda product: product.not_before,
        "machines": lambda product: product.only_on,
    }
    cannot = f"which {refuser} cannot take yet; `taphole check` and a plain `taphole plan` can"
    faults = []
    if used := [f"{what} ({_some(list(names))})" for what, names in in_plant.items() if names]:
        faults.append(
            f"plant {shown(plant.name)} has {', '.join(used)}, {cannot}. "
            "`taphole init --plant 1974` writes a plant that the daemon can run"
        )
    users = {column: [code for code, product in book.items() if uses(product)] for column, uses in in_book.items()}
    if used := [f"{column} ({_some(codes)})" for column, codes in users.items() if codes]:
        faults.append(
            f"the order book uses {', '.join(used)}, {cannot}. "
            "To go without a column, remove it, or set it to [] under [order_book.columns] in the plant file"
        )
    crewless = [
        code for code, product in book.items() if not product.crew and plant.line(product.technology).kind == "hand"
    ]
    if shared := [code for code in crewless if len(book[code].machines(plant)) > 1]:
        faults.append(f"several crews could make hand products ({_some(shared)}), {cannot}. Give each its crew")
    if faults:
        raise InputError(*faults)


def _some(names: list[str]) -> str:
    return ", ".join(map(shown, names[:2])) + (f" and {len(names) - 2:,} more" if len(names) > 2 else "")
