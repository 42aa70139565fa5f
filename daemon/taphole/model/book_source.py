"""What was read of an order book's file, and what was not."""

from pydantic import BaseModel, Field


class UsedColumn(BaseModel):
    heading: str = Field(description="As the file has it.")
    column: str = Field(description="What it was read as, such as `due`.")
    guessed: bool = Field(description="The heading is a usual one for the column, but not ours or the plant file's.")


class BookSource(BaseModel):
    sheet: str | None = Field(description="Null for a CSV file.")
    unused_sheets: list[str]
    rows: int = Field(description="Those read as order lines.")
    columns: list[UsedColumn]
    unused_columns: list[str] = Field(description="Their headings.")
    notes: list[str] = Field(description="What was converted or passed over, where there is no doubt about it.")
