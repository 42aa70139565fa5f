"""Settings from the environment. Each is read when a command needs it."""

import ipaddress
import os
import re
import socket

from taphole.cli.kafka_security import FOR_SASL, PREFIX, security
from taphole.cli.tls import FOR_TLS
from taphole.kafka.broker import Broker
from taphole.model.errors import InputError, shown
from taphole.model.topics import Topics

DEFAULT_HTTP = "127.0.0.1:8750"


def _required(name: str, example: str) -> str:
    if not (value := os.environ.get(name, "").strip()):
        raise InputError(f"{name} is not set; set it to something like {example}")
    return value


def address(text: str, place: str) -> tuple[str, int]:
    match = re.fullmatch(r"(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+)):([0-9]{1,5})", text.strip())
    if not match or int(match[3]) > 65535:
        value = "an address with a password" if "@" in text else shown(text)
        raise InputError(f"{place} is {value}: write it as host:port")
    return match[1] or match[2], int(match[3])


def database_url() -> str:
    url = _required("TAPHOLE_DATABASE_URL", "postgresql://user@localhost/taphole, or give --data DIR")
    # After a stray @, the rest of the password would be taken for the host, and so be looked up and logged.
    if re.search(r"://[^:]*:.*@.*@|[?&]\w*password=[^&]*@|%00", url) or not url.isprintable():
        raise InputError(
            "TAPHOLE_DATABASE_URL has a character that cannot stand there; in the password, write @ as %40 "
            "and percent-encode anything unprintable"
        )
    return url


def topics() -> Topics:
    prefix = os.environ.get("TAPHOLE_TOPIC_PREFIX") or "taphole"
    if not re.fullmatch(r"[A-Za-z0-9._-]{1,200}", prefix):
        raise InputError(f"TAPHOLE_TOPIC_PREFIX is {shown(prefix)}: use only letters, digits, '.', '_' and '-'")
    return Topics(prefix)


def broker() -> Broker:
    given = _required("TAPHOLE_KAFKA", "localhost:9092")
    if "@" in given:
        raise InputError("TAPHOLE_KAFKA holds a login; give that in TAPHOLE_KAFKA_USERNAME and TAPHOLE_KAFKA_PASSWORD")
    servers = tuple(part.strip() for part in given.split(","))
    for server in servers:
        address(server, "TAPHOLE_KAFKA")
    return Broker(servers, topics(), *security())


def broker_if_any() -> Broker | None:
    if os.environ.get("TAPHOLE_KAFKA", "").strip():
        return broker()
    # Whoever set one of these expects Kafka to be read.
    if idle := [PREFIX + name for name in ("SECURITY_PROTOCOL", *FOR_TLS, *FOR_SASL) if os.environ.get(PREFIX + name)]:
        raise InputError(f"{idle[0]} is set, but TAPHOLE_KAFKA is not; set it to the brokers, or unset both")
    return None


def http() -> tuple[str, int]:
    return address(os.environ.get("TAPHOLE_HTTP") or DEFAULT_HTTP, "TAPHOLE_HTTP")


def keep_plans(default: int) -> int:
    text = os.environ.get("TAPHOLE_KEEP_PLANS", "").strip() or str(default)
    if not re.fullmatch(r"[1-9][0-9]{0,8}", text):
        raise InputError(f"TAPHOLE_KEEP_PLANS is {shown(text)}: give a whole number, 1 or more")
    return int(text)


def token() -> str | None:
    given = os.environ.get("TAPHOLE_TOKEN", "")
    # HTTP drops the space around a header, so a token that kept it could never be sent.
    value = given.strip()
    if given and not (value and value.isascii() and value.isprintable()):
        raise InputError("TAPHOLE_TOKEN cannot be sent in an HTTP header; use printable ASCII, and more than spaces")
    return value or None


def sign_on() -> tuple[str, tuple[ipaddress.IPv4Network | ipaddress.IPv6Network, ...]] | None:
    """The header that names the user, and the proxies that may send it."""
    header, given = (os.environ.get(f"TAPHOLE_PROXY_{name}", "").strip() for name in ("USER_HEADER", "ADDRESSES"))
    if not (header or given):
        return None
    if not (header and given):
        raise InputError("single sign-on needs both TAPHOLE_PROXY_USER_HEADER and TAPHOLE_PROXY_ADDRESSES; set both")
    if not re.fullmatch(r"[A-Za-z0-9_-]+", header):
        raise InputError(f"TAPHOLE_PROXY_USER_HEADER is {shown(header)}: give a header's name, such as Remote-User")
    try:
        proxies = tuple(ipaddress.ip_network(part.strip()) for part in given.split(","))
    except ValueError:
        proxies = ()
    if not proxies or any(network.prefixlen == 0 for network in proxies):
        raise InputError(f"TAPHOLE_PROXY_ADDRESSES is {shown(given)}: list the proxy's own, as 10.0.0.5,10.0.1.0/28")
    return header, proxies


def require_token_beyond_loopback(host: str, token: str | None) -> None:
    try:
        loopback = ipaddress.ip_address(host).is_loopback
    except ValueError:
        loopback = host.lower() == "localhost"
    if not (loopback or token):
        raise InputError(
            f"TAPHOLE_HTTP names {shown(host)}, which other machines can reach; set TAPHOLE_TOKEN, or use 127.0.0.1"
        )


def public_url(host: str, port: int) -> str:
    """Where others find this daemon, for the address in a partial plan."""
    name = socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    given = os.environ.get("TAPHOLE_PUBLIC_URL", "").strip().rstrip("/")
    if "@" in given:
        raise InputError("TAPHOLE_PUBLIC_URL holds a login, which would be logged and published; leave it out")
    return given or f"http://{name}:{port}"
