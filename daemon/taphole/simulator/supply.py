"""The iron of one grade that an hour can pour."""

from dataclasses import dataclass


@dataclass
class Supply:
    left_kg: float = 0
    lasting_kg: float = 0
    """This much of it is still good in the next hour. The rest is pigged unless it is poured."""
    elastic: bool = False
    """A cupola evens out over the hours, so the mould that uses up its spare iron may take a little more."""

    def draw(self, kg: float) -> bool:
        if enough := kg <= self.left_kg:
            self.left_kg -= kg
        return enough

    def draw_spare(self, kg: float) -> bool:
        return self.left_kg - self.lasting_kg > (0 if self.elastic else kg) and self.draw(kg)
