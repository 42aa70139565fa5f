"""Users and their sessions. Only hashes are stored, so a backup lets nobody in."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, Connection, Row, delete, exists, func, insert, select, text, update

from taphole.model.people import Person
from taphole.store.tables import sessions, signing_key, users

PREFIX = "taphole_"
"""Of a user's token and cookie. No other is looked up."""
SECRET_CHARS = len(PREFIX) + 43
SESSIONS_KEPT = 200
PRESENT = users.c.token_hash.is_not(None)


def _new_secret() -> str:
    return PREFIX + secrets.token_urlsafe(32)


def _hashed(secret: str) -> bytes:
    """256 random bits need neither a salt nor a slow hash."""
    return hashlib.sha256(secret.encode(errors="surrogatepass")).digest()


def _named(name: str) -> ColumnElement[bool]:
    return func.lower(users.c.name) == func.lower(name)


def _person(connection: Connection, condition: ColumnElement[bool]) -> Person | None:
    row = connection.execute(select(users.c.name, users.c.role).where(PRESENT, condition)).first()
    return None if row is None else Person(*row)


def add_user(connection: Connection, name: str, role: str) -> str | None:
    """Give the token, or None if the name is taken. One who comes back keeps the spelling that is on their reports."""
    connection.execute(text("LOCK TABLE users IN SHARE ROW EXCLUSIVE MODE"))
    if user_named(connection, name):
        return None
    token = _new_secret()
    values = {"role": role, "token_hash": _hashed(token), "added_at": func.now()}
    if former := connection.scalar(update(users).where(_named(name)).values(values).returning(users.c.name)):
        connection.execute(delete(sessions).where(sessions.c.name == former))
    else:
        connection.execute(insert(users).values(name=name, **values))
    return token


def remove_user(connection: Connection, name: str) -> bool:
    """The row stays, so that removing the last user does not open the daemon to everyone."""
    gone = connection.scalar(update(users).where(PRESENT, _named(name)).values(token_hash=None).returning(users.c.name))
    connection.execute(delete(sessions).where(sessions.c.name == gone))
    return gone is not None


def forget_users(connection: Connection) -> None:
    connection.execute(delete(sessions))
    connection.execute(delete(users))


def list_users(connection: Connection) -> Sequence[Row[str, str, datetime]]:
    query = select(users.c.name, users.c.role, users.c.added_at).where(PRESENT)
    return connection.execute(query.order_by(users.c.name)).all()


def has_had_users(connection: Connection) -> bool:
    return bool(connection.scalar(select(exists().select_from(users))))


def user_named(connection: Connection, name: str) -> Person | None:
    return _person(connection, _named(name))


def user_with_token(connection: Connection, token: str) -> Person | None:
    return _person(connection, users.c.token_hash == _hashed(token))


def user_with_cookie(connection: Connection, cookie: str) -> Person | None:
    s = sessions.c
    signed_in = select(s.name).where(s.cookie_hash == _hashed(cookie), s.expires_at > func.now())
    return _person(connection, users.c.name.in_(signed_in))


def open_session(connection: Connection, name: str, seconds: int) -> str:
    s, cookie = sessions.c, _new_secret()
    newest = select(s.cookie_hash).where(s.name == name).order_by(s.expires_at.desc()).limit(SESSIONS_KEPT - 1)
    connection.execute(delete(sessions).where(s.name == name, s.cookie_hash.not_in(newest)))
    expires_at = func.now() + timedelta(seconds=seconds)
    connection.execute(insert(sessions).values(cookie_hash=_hashed(cookie), name=name, expires_at=expires_at))
    return cookie


def close_session(connection: Connection, cookie: str) -> None:
    connection.execute(delete(sessions).where(sessions.c.cookie_hash == _hashed(cookie)))


def read_signing_key(connection: Connection) -> bytes:
    secret: bytes = connection.execute(select(signing_key.c.secret)).scalar_one()
    return secret
