"""The token, and the cookie that stands for it in a browser."""

import hashlib
import hmac

COOKIE = "taphole_session"
SESSION_SECONDS = 90 * 24 * 3600
"""Long, since nobody stands by a screen on the wall. A new token ends every session."""


def is_token(given: str, token: str) -> bool:
    """Digests are compared, so that not even the length shows in the time taken."""
    one, other = (hashlib.sha256(text.encode(errors="surrogatepass")).digest() for text in (given, token))
    return hmac.compare_digest(one, other)


def new_session(token: str, now: float) -> str:
    """Signed with the token and stored nowhere, so any worker can check it, before or after a restart."""
    return _signed(str(int(now) + SESSION_SECONDS), token)


def is_session(cookie: str, token: str, now: float) -> bool:
    expires = cookie.partition(".")[0]
    is_time = expires.isascii() and expires.isdigit() and len(expires) < 19
    return is_time and is_token(cookie, _signed(expires, token)) and now < int(expires)


def _signed(expires: str, token: str) -> str:
    return f"{expires}.{hmac.new(token.encode(), f'{COOKIE} {expires}'.encode(), 'sha256').hexdigest()}"
