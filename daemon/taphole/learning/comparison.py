"""The book's figures beside the measured ones, as the rates route gives them."""

from pydantic import BaseModel, Field


class Figure(BaseModel):
    book: float = Field(description="What the order book or the plant file says.")
    measured: float | None = Field(description="The estimate from the reports. Null while they say nothing.")
    samples: int = Field(description="The spells of work, the heats or the hours with scrap that it rests on.")
    pieces: int = Field(description="The moulds, heats or castings in those samples.")
    differs: bool = Field(description="There is enough evidence that the book is wrong.")
    in_use: bool = Field(description="The plan in force uses a measured figure.")
    planned: float = Field(description="The figure that the plan in force uses.")


class ProductRates(BaseModel):
    product: str
    line: str
    moulding_min: Figure
    scrap_pct: Figure


class FurnaceRates(BaseModel):
    furnace: str
    heat_min: Figure


class Comparison(BaseModel):
    plant: str
    learn: bool = Field(description="The plant's `live.learn`. Without it, figures are shown and never used.")
    days: int = Field(description="How many working days back the evidence may reach.")
    products: list[ProductRates] = Field(description="Those with any evidence, by code.")
    furnaces: list[FurnaceRates]
