"""The shapes of the routes' answers."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal, Self

from aiohttp import web
from pydantic import BaseModel, Field, RootModel

from taphole.messages.incoming import Outcome
from taphole.model.people import Right, Role


class Refusal(BaseModel):
    error: str = Field(description="What is wrong, and the remedy.")


class Alive(BaseModel):
    alive: bool


class Readiness(BaseModel):
    ready: bool
    faults: list[str]
    unread_topics: dict[str, str] = Field(
        default_factory=dict, description="Topics that cannot be read, and why. The rest of the work goes on."
    )
    ways: dict[str, str] = Field(default_factory=dict, description="Each way in: `running`, or why it has stopped.")


class Session(BaseModel):
    signed_in: bool


class Me(BaseModel):
    name: str | None = Field(description="Null where no token is needed.")
    role: Role
    rights: list[Right]
    can_sign_out: bool = Field(description="It is a cookie that says who this is.")


class PlantSummary(BaseModel):
    name: str
    plan_version: int = Field(description="0 before the first plan.")
    events: int
    planned_events: int = Field(description="How many of the events the plan in force reflects.")
    latest_event_at: str | None


class Plants(RootModel[list[PlantSummary]]):
    pass


class Castings(BaseModel):
    """What a product's moulds give, before any scrap."""

    per_mould: int
    remaining: int
    stock: int


class State(BaseModel):
    plant: str
    events: int = Field(description="How many were accepted.")
    remaining: dict[str, int] = Field(description="Moulds still to make, for every ordered product.")
    stock: dict[str, int]
    surplus: dict[str, int]
    castings: dict[str, Castings] | None = Field(
        default=None, exclude_if=lambda value: not value, description="Of the products with several cavities, if any."
    )


class Result(BaseModel):
    id: str | None
    outcome: Literal["accepted", "duplicate", "rejected"]
    reason: str | None


class Receipt(BaseModel):
    accepted: int
    duplicate: int
    rejected: int
    results: list[Result] = Field(description="One for each event, in the order sent.")

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> Self:
        counts = Counter(each.outcome for each in outcomes)
        results = [Result(id=each.id, outcome=each.outcome, reason=each.reason) for each in outcomes]
        return cls(
            accepted=counts["accepted"], duplicate=counts["duplicate"], rejected=counts["rejected"], results=results
        )


class UnfitEvents(Refusal):
    rejected: int
    results: list[Result] = Field(description="What would become of each event, in the order sent.")


class FaultyFile(Refusal):
    faults: list[str] = Field(description="Each names its row and column. At most the first 200.")
    faults_count: int


def answer(body: BaseModel, status: int = 200) -> web.Response:
    return web.Response(text=body.model_dump_json(), status=status, content_type="application/json")
