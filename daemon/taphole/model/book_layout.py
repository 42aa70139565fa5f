"""How a plant writes its order books: the plant file's [order_book] section."""

import codecs
import unicodedata
from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from taphole.model.fields import Name, Section, one_or_many

Column = Literal[
    "product", "technology", "crew", "iron_kg", "moulding_min", "quantity", "order", "changeover_min", "due",
    "priority", "line", "machines", "grade", "cavities", "scrap_pct", "casting_kg", "yield_pct", "cooling_h",
    "lead_days", "not_before", "status", "weight_unit", "time_unit",
]  # fmt: skip
COLUMNS: tuple[Column, ...] = get_args(Column)
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]
Words = Annotated[tuple[Name, ...], BeforeValidator(one_or_many)]


def folded(word: str) -> str:
    """Without case, accents, spacing or punctuation, so that 'Iron (kg)' is iron_kg."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", word).casefold())) or word.strip()


class BookLayout(Section):
    """Whatever is left unset is worked out from each file."""

    sheet: Name | None = None
    encoding: Name | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    columns: dict[Column, Words] = Field(default_factory=dict)
    technologies: dict[Name, Words] = Field(default_factory=dict)
    """The books' own words for each line."""
    leave_out: Words | None = None
    """The statuses of lines that are not to be made, in place of the usual ones."""
    ignore: Words = ()
    """Headings of columns that are neither read nor warned of."""
    quantities: Literal["total", "open"] = "total"
    """Whether a loaded book gives each line's total, or what is still to be poured."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError('name an encoding such as "cp1250" or "cp1252"') from None
        return codecs.lookup(name).name

    @model_validator(mode="after")
    def _one_meaning_each(self) -> Self:
        for pairs in (self.columns.items(), self.technologies.items()):
            meanings: dict[str, str] = {}
            for meaning, words in pairs:
                for word in words:
                    if (other := meanings.setdefault(folded(word), meaning)) != meaning:
                        raise ValueError(f"gives {word!r} for both {other} and {meaning}; keep one")
        return self
