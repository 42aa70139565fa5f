"""`by` on the copy of an event. Anyone who can write to the topic can write a name, so it comes with a proof."""

import hmac

from taphole.messages.incoming import Incoming
from taphole.model.events import Event

BY = "by"
PROOF = "taphole-proof"


def with_by(event: Event, by: str | None) -> Event:
    """In place of any that it came with. To an event it is an unknown field, so a repeat is still a repeat."""
    if by is None and BY not in (event.model_extra or ()):
        return event
    copy = event.model_copy(update={BY: by})
    if by is None and copy.model_extra is not None:
        del copy.model_extra[BY]
    return copy


def proof_headers(value: bytes, key: bytes) -> list[tuple[str, bytes]]:
    return [(PROOF, _proof(value, key))] if f'"{BY}":'.encode() in value else []


def is_proved(message: Incoming, key: bytes) -> bool:
    return hmac.compare_digest(message.header(PROOF) or b"", _proof(message.value, key))


def _proof(value: bytes, key: bytes) -> bytes:
    return hmac.new(key, value, "sha256").hexdigest().encode()
