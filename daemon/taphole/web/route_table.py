"""Every route, with who may ask. Add a row with each new route, then run `taphole schemas docs/schemas`."""

from dataclasses import dataclass, field
from typing import get_args

from pydantic import BaseModel

from taphole.explain.look_back.figures import PastReport
from taphole.explain.past_shifts import Past
from taphole.learning.comparison import Comparison
from taphole.messages.schemas import Json, reference
from taphole.model import limits
from taphole.model.plan import Plan
from taphole.page.view import PlanView
from taphole.store.kept_books import KeptBooks
from taphole.usecases.first_plant import FirstPlant
from taphole.usecases.load import Mode
from taphole.usecases.quote import Enquiry, Quote
from taphole.usecases.remedies import LateLine, Remedies
from taphole.usecases.upload import Upload
from taphole.usecases.what_if import WhatIf
from taphole.web import answers
from taphole.web.access import Rule, SignIn
from taphole.web.doubts import Doubts
from taphole.web.downloads import MEDIA_TYPES
from taphole.web.first_plant import FirstFiles
from taphole.web.view import RecentEvents, Replans
from taphole.web.view_pulse import Pulse

Shape = type[BaseModel] | Json | str
"""JSON that fits a model or a schema, or else a media type."""


@dataclass(frozen=True)
class Route:
    """Refusals that follow from the token, the method and `{name}` are added for it."""

    method: str
    path: str
    id: str
    summary: str
    gives: Shape
    needs: Rule = field(kw_only=True)
    """`read` if it stores nothing. Events are also checked one by one, in usecases/permissions.py."""
    takes: Shape | None = None
    query: dict[str, Json] = field(default_factory=dict)
    others: dict[int, str | tuple[str, Shape]] = field(default_factory=dict)
    """By status: when it is given, and its shape if that is not a `Refusal`."""


def _one_or_list(most: int, *names: str) -> Json:
    kinds = [reference(name) for name in names]
    return {"anyOf": [*kinds, {"type": "array", "items": {"anyOf": kinds}, "maxItems": most}]}


PLANT = "/api/plants/{name}"
VERSION = {"version": {"type": "integer", "minimum": 1, "description": "Default: the plan in force."}}
BAD_VERSION = "The version is not a whole number."
APPLY = {"apply": {"type": "boolean", "default": False, "description": "Without it, nothing changes."}}
BOOK = {"type": "integer", "minimum": 1, "description": "The number of a kept book."}
BAD_EVENTS = "The body is not JSON, or has too many events."
BUSY = "As many as are allowed are under way. See `Retry-After`."
DAYS = {
    "from": {"type": "string", "format": "date", "description": "Default: `to`, or the last working day that ended."},
    "to": {"type": "string", "format": "date", "description": "The last day. Default: `from`."},
}
FILES = {".xlsx": "a workbook", ".csv": "CSV", ".html": "a page that stands alone", ".xml": "ISA-95 B2MML"}

ROUTES = [
    Route("get", "/healthz", "alive", "Whether the process serves", answers.Alive, needs="nothing"),
    Route(
        "get",
        "/readyz",
        "ready",
        "Whether PostgreSQL answers and every way in is running",
        answers.Readiness,
        needs="nothing",
        others={503: ("It is not ready.", answers.Readiness)},
    ),
    Route("get", "/metrics", "metrics", "Metrics for Prometheus", "text/plain", needs="nothing"),
    Route("get", "/openapi.json", "openapi", "This document", {"type": "object"}, needs="read"),
    Route(
        "post",
        "/sign-in",
        "sign_in",
        "Exchange the token for a cookie",
        answers.Session,
        needs="nothing",
        takes=SignIn,
        others={401: "That is not the token.", 429: "Too many wrong tokens. See `Retry-After`."},
    ),
    Route("post", "/sign-out", "sign_out", "Remove the cookie", answers.Session, needs="nothing"),
    Route("get", "/api/me", "me", "Who is asking, and their rights", answers.Me, needs="read"),
    Route("get", "/api/plants", "plants", "The plants", answers.Plants, needs="read"),
    Route(
        "post",
        "/api/plants",
        "first_plant",
        "Preview the first plant's two files, or load them",
        FirstPlant,
        needs="plan",
        takes=FirstFiles,
        query=APPLY,
        others={
            400: "The body or `apply` is wrong.",
            409: "There is a plant already.",
            422: ("A file has faults. Nothing was stored.", FirstPlant),
            429: BUSY,
        },
    ),
    Route("get", f"{PLANT}/plan", "plan", "A plan", Plan, needs="read", query=VERSION, others={400: BAD_VERSION}),
    *(
        Route(
            "get",
            f"{PLANT}/plan{suffix}",
            f"plan_{suffix[1:]}",
            f"A plan as {FILES[suffix]}",
            media_type,
            needs="read",
            query=VERSION,
            others={400: BAD_VERSION, 429: BUSY},
        )
        for suffix, media_type in MEDIA_TYPES.items()
    ),
    Route(
        "get",
        f"{PLANT}/state",
        "state",
        "Quantities as reported, with stock net of assumed pours",
        answers.State,
        needs="read",
    ),
    Route(
        "get",
        f"{PLANT}/rates",
        "rates",
        "Measured moulding times, scrap and heat times, and the book's",
        Comparison,
        needs="read",
    ),
    *(
        Route(
            "get",
            f"{PLANT}/report{suffix}",
            f"report{suffix.replace('.', '_')}",
            f"Planned against actual, iron, scrap, stops and orders for some days, as {FILES.get(suffix, 'JSON')}",
            MEDIA_TYPES.get(suffix, PastReport),
            needs="read",
            query=DAYS,
            others={400: "The range is no range of days, or is too long.", 429: BUSY},
        )
        for suffix in ("", ".xlsx")
    ),
    Route(
        "post",
        f"{PLANT}/events",
        "events",
        "Store events, and answer once they are durable",
        answers.Receipt,
        needs="report",
        takes=_one_or_list(limits.EVENTS_POSTED, "PostedEvent", "CloudEvent"),
        others={400: BAD_EVENTS, 422: ("Some were rejected. The others still count.", answers.Receipt)},
    ),
    Route(
        "post",
        f"{PLANT}/doubts",
        "doubts",
        "Whether a report is more than there was time for; nothing is stored",
        Doubts,
        needs="read",
        takes=reference("SupposedEvent"),
        others={422: "The event would be rejected."},
    ),
    Route(
        "post",
        f"{PLANT}/what-if",
        "what_if",
        "The plan that these events would lead to; nothing is stored",
        WhatIf,
        needs="read",
        takes=_one_or_list(limits.WHAT_IF_EVENTS, "SupposedEvent"),
        others={
            400: BAD_EVENTS,
            409: "The plant has no plan to compare with yet.",
            422: ("Some would be rejected.", answers.UnfitEvents),
            429: BUSY,
        },
    ),
    *(
        Route(
            "post",
            f"{PLANT}/{name}",
            name,
            f"{summary}; nothing is stored",
            gives,
            needs="read",
            takes=takes,
            others={
                400: "The body is not JSON.",
                409: "The plant has no plan yet.",
                422: "A field is wrong.",
                429: BUSY,
            },
        )
        for name, summary, takes, gives in (
            ("quote", "When a new order could be shipped", Enquiry, Quote),
            ("remedies", "What would save a late order line", LateLine, Remedies),
        )
    ),
    Route(
        "post",
        f"{PLANT}/orders",
        "orders",
        "Preview an order book, or load it",
        Upload,
        needs="plan",
        takes="application/octet-stream",
        query={
            "filename": {"type": "string", "description": "Named in faults."},
            "mode": {"enum": list(get_args(Mode)), "default": "replace"},
            "quantities": {"enum": ["total", "open"], "description": "Default: as the plant file says."},
            **APPLY,
        },
        others={
            400: "`mode`, `quantities` or `apply` is not one of its choices.",
            409: "The plant's settings changed meanwhile.",
            422: ("The file has faults. Nothing was changed.", answers.FaultyFile),
            429: BUSY,
        },
    ),
    *(
        Route(
            "get",
            f"{PLANT}/orders{suffix}",
            f"orders_{suffix[1:]}",
            f"The order book in force, or a kept one, as {FILES[suffix]} that can be uploaded again",
            MEDIA_TYPES[suffix],
            needs="read",
            query={"book": BOOK},
            others={400: "`book` is not a whole number.", 429: BUSY},
        )
        for suffix in (".xlsx", ".csv")
    ),
    Route("get", f"{PLANT}/books", "books", "The order books that are kept", KeptBooks, needs="read"),
    Route(
        "post",
        f"{PLANT}/restore",
        "restore",
        "Preview going back to a kept order book, or do it",
        Upload,
        needs="plan",
        query={"book": BOOK, **APPLY},
        others={400: "`book` or `apply` is wrong.", 409: "The plant can no longer make that book.", 429: BUSY},
    ),
    Route(
        "get",
        "/",
        "page",
        "The shop-floor page",
        "text/html",
        needs="nothing",
        others={401: ("It asks to sign in.", "text/html")},
    ),
    Route(
        "get",
        f"{PLANT}/pulse",
        "pulse",
        "The plant's now and the version in force",
        Pulse,
        needs="read",
        query={"after": {"type": "string", "description": "A `mark`. The answer waits up to 2 s for another."}},
    ),
    Route("get", f"{PLANT}/view", "view", "The plan in force, as the page draws it", PlanView, needs="read"),
    Route("get", f"{PLANT}/past", "past", "What the last shifts came to", Past, needs="read"),
    Route("get", f"{PLANT}/replans", "replans", "The latest replans, and what each changed", Replans, needs="read"),
    Route(
        "get",
        f"{PLANT}/recent-events",
        "recent_events",
        "The latest events, in words",
        RecentEvents,
        needs="read",
        query={"search": {"type": "string", "description": "Part of a machine, product, id or type."}},
        others={400: "`search` is too long, or holds control characters."},
    ),
]
