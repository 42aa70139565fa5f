"""The plant file's content."""

from typing import Self

from pydantic import model_validator

from taphole.model.equipment import POURING_FLOOR as POURING_FLOOR
from taphole.model.plant_checks import PlantError, faults_of
from taphole.model.plant_sections import SHORTHAND as SHORTHAND
from taphole.model.plant_sections import Cost as Cost
from taphole.model.plant_sections import Live as Live
from taphole.model.plant_sections import PlantSections
from taphole.model.plant_sections import Weight as Weight


class Plant(PlantSections):
    """Cached properties survive `model_copy`, so make a changed plant with `model_validate`.

    `small`, `large`, `hand`, `conveyor` and `named_lines` hold the file as it was written. `lines` is what it means.
    """

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        if faults := faults_of(self):
            raise PlantError(faults)
        return self
