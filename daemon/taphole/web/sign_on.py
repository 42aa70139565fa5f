"""A proxy that signs people on, and names them in a header."""

from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address

from aiohttp import web


@dataclass(frozen=True)
class SignOn:
    header: str
    proxies: tuple[IPv4Network | IPv6Network, ...]

    def names(self, request: web.Request) -> list[str]:
        """None unless the connection itself is the proxy's."""
        peer = peer_of(request)
        if peer is None or not any(peer in network for network in self.proxies):
            return []
        return [name.strip() for name in request.headers.getall(self.header, ()) if name.strip()]


def peer_of(request: web.Request) -> IPv4Address | IPv6Address | None:
    """The socket's other end. Forwarding headers are anyone's to write."""
    try:
        peer = ip_address((request.remote or "").partition("%")[0])
    except ValueError:
        return None
    return (peer.ipv4_mapped or peer) if isinstance(peer, IPv6Address) else peer
