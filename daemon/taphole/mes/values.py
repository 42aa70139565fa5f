"""Times, amounts and ids as other systems write them."""

import hashlib
import math
import re
from datetime import UTC, datetime

from taphole.messages.admission import RejectedError
from taphole.model import limits
from taphole.model.errors import shown

NUMBER = re.compile(r"\s*-?\d{1,30}(\.\d{1,30})?\s*", re.ASCII)
# These years' epoch numbers do not overlap between units, nor with dates written as digits.
FIRST_EPOCH = datetime(2000, 1, 1, tzinfo=UTC).timestamp()
LAST_EPOCH = datetime(limits.LAST_YEAR, 1, 1, tzinfo=UTC).timestamp()


def number(name: str, value: object) -> float:
    if isinstance(value, str) and NUMBER.fullmatch(value):
        return float(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e30:
        raise RejectedError(f"{name} is {shown(value)}: it should be a number")
    return value


def whole_if_near(amount: float) -> float:
    """A factor must not turn a whole count into 2.9999999."""
    return round(amount) if math.isclose(amount, round(amount), abs_tol=1e-9) else round(amount, 6)


def epoch_time(name: str, value: object) -> datetime:
    count = number(name, value)
    for per_second in (1, 1e3, 1e6, 1e9):
        if FIRST_EPOCH <= count / per_second < LAST_EPOCH:
            return datetime.fromtimestamp(count / per_second, UTC)
    raise RejectedError(f"{name} is {shown(value)}: give the time since 1970 in s, ms, µs or ns, or set a time_format")


def written_time(name: str, value: object, time_format: str | None) -> object:
    """As RFC 3339, with no offset where plant time is meant."""
    if time_format and isinstance(value, str | int):
        try:
            return datetime.strptime(str(value).strip(), time_format).isoformat()  # noqa: DTZ007
        except (ValueError, re.error):
            if isinstance(value, str):
                raise RejectedError(f"{name} is {shown(value)}: it does not fit {shown(time_format)}") from None
    if isinstance(value, str) and not NUMBER.fullmatch(value):
        return value
    return epoch_time(name, value).isoformat()


def derived_id(*parts: object, room: int = 0) -> str:
    """Readable where it fits, with `room` to spare."""
    text = "/".join(map(str, parts))
    if len(text) + room <= limits.NAME_CHARS and text.isprintable() and text == text.strip():
        return text
    return fingerprint(text)


def fingerprint(text: str) -> str:
    return hashlib.blake2b(text.encode(errors="backslashreplace"), digest_size=16).hexdigest()
