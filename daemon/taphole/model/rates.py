"""Measured figures that a plan uses in place of the order book's and the plant file's."""

from pydantic import BaseModel, Field

from taphole.model.fields import Count, MouldMinutes, ScrapPercent
from taphole.model.orders import Book
from taphole.model.plant import Plant


class Rates(BaseModel):
    """Only those that differ. Applying them twice is the same as applying them once."""

    moulding_min: dict[str, MouldMinutes] = Field(default_factory=dict, description="By product.")
    scrap_pct: dict[str, ScrapPercent] = Field(default_factory=dict, description="By product.")
    heat_min: dict[str, MouldMinutes] = Field(default_factory=dict, description="By furnace.")
    extra_moulds: dict[str, Count] = Field(
        default_factory=dict, description="Those in `remaining` that stand in for scrap which is still to come."
    )

    def __bool__(self) -> bool:
        return bool(self.moulding_min or self.scrap_pct or self.heat_min)

    def in_book(self, book: Book) -> Book:
        changed = dict(book)
        for column, figures in (("moulding_min", self.moulding_min), ("scrap_pct", self.scrap_pct)):
            for code in figures.keys() & book.keys():
                changed[code] = changed[code].model_copy(update={column: figures[code]})
        return changed

    def in_plant(self, plant: Plant) -> Plant:
        furnaces = {
            name: furnace.model_copy(update={"heat_min": self.heat_min.get(name, furnace.heat_min)})
            for name, furnace in plant.furnaces.items()
        }
        # No cached property of a plant depends on a heat's length.
        return plant if furnaces == plant.furnaces else plant.model_copy(update={"furnaces": furnaces})
