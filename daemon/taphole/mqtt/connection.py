"""One connection to the broker: paho's client, driven by the event loop.

It is never reconnected, so that an acknowledgement cannot reach a later connection, where its number may mean
another message.
"""

import asyncio
import socket
import ssl
from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime
from typing import Any, TypeVar

from paho.mqtt.client import Client, ConnectFlags, DisconnectFlags, MQTTMessage, MQTTv5, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from taphole.model.errors import UnavailableError
from taphole.mqtt.broker import MqttBroker
from taphole.mqtt.delivery import Delivery

KEEPALIVE_SECONDS = 10
ANSWER_SECONDS = 20
SESSION_SECONDS = 30 * 24 * 3600
"""Longer than a works holiday. Not for ever, since the broker queues for a session that nobody comes back to."""
WINDOW = 1_000
"""The most messages that wait here to be stored."""
WINDOW_BYTES = 32 * 1024 * 1024
LOGIN = "check the user and the password in TAPHOLE_MQTT"
REMEDIES = {
    "Not authorized": LOGIN,
    "Bad user name or password": LOGIN,
    "Unsupported protocol version": "set TAPHOLE_MQTT_VERSION to 3.1.1",
    "Client identifier not valid": "set TAPHOLE_MQTT_CLIENT_ID to one that it allows",
    "Session taken over": "see that nothing else uses this client id",
}
T = TypeVar("T")


class Connection:
    def __init__(self, broker: MqttBroker, client_id: str) -> None:
        self.broker = broker
        self.session_present = False
        self.fault: str | None = None
        """Why it has ended."""
        self._loop = asyncio.get_running_loop()
        self._greeted: asyncio.Future[None] = self._loop.create_future()
        self._answers: dict[int, asyncio.Future[ReasonCode]] = {}
        self._limits: Properties | None = None
        self._waiting: deque[Delivery] = deque()
        self._waiting_bytes = 0
        self._news = asyncio.Event()
        self._socket: Any = None
        self._client = self._new_client(client_id)

    async def receive(self) -> list[Delivery]:
        """What came before the end is handed over first, since a broker that crashed may not have it any more."""
        while not self._waiting:
            if self.fault:
                raise UnavailableError(self.fault)
            self._news.clear()
            await self._news.wait()
        deliveries = list(self._waiting)
        self._waiting.clear()
        self._waiting_bytes = 0
        if not self.fault:
            self._loop.add_reader(self._socket, self._read)
            self._loop.call_soon(self._read)
        return deliveries

    def acknowledge(self, deliveries: list[Delivery]) -> None:
        for delivery in deliveries:
            if delivery.packet_id and not self.fault:
                self._client.ack(delivery.packet_id, 1)

    async def subscribe(self, pattern: str) -> str | None:
        """Gives the reason, if the broker refuses."""
        granted = await self._answer(self._client.subscribe(pattern, qos=1)[1])
        return None if granted.value == 1 else "it grants only QoS 0" if granted.value == 0 else str(granted)

    async def unsubscribe(self, pattern: str) -> None:
        await self._answer(self._client.unsubscribe(pattern)[1])

    async def retain(self, topic: str, payload: bytes) -> str | None:
        """An empty payload clears the topic. Gives the reason, if the broker refuses; MQTT 3.1.1 never says."""
        # For either of these the broker would hang up, and so stop the intake too.
        if not getattr(self._limits, "RetainAvailable", True):
            return "it retains no messages"
        if len(payload) + len(topic.encode()) + 10 > (most := getattr(self._limits, "MaximumPacketSize", 2**28)):
            return f"{len(payload):,} bytes are too many for its packets of {most:,}"
        verdict = await self._answer(self._client.publish(topic, payload, qos=1, retain=True).mid)
        return str(verdict) if verdict.is_failure else None

    def end(self, what: str) -> None:
        """`what` completes a sentence about the broker. The session stays there."""
        if self.fault:
            return
        self.fault = f"the broker at {self.broker.place} {what}"
        self._news.set()
        if not self._greeted.done():
            self._greeted.set_result(None)
        self._unwatch()

    async def _open(self) -> None:
        try:
            await asyncio.to_thread(self._connect)
        except ssl.SSLCertVerificationError as error:
            remedy = "name its authority in TAPHOLE_MQTT_CA_FILE, and use the host name that the certificate has"
            self.end(f"has a certificate that is not trusted ({error.verify_message}); {remedy}")
        except ssl.SSLError as error:
            self.end(f"does not agree on TLS ({error.reason}); check the port, and any TAPHOLE_MQTT_CERT_FILE")
        except ConnectionResetError:
            self._hung_up()
        except (OSError, UnicodeError) as error:
            self.end(f"is out of reach: {getattr(error, 'strerror', None) or error}")
        if not self.fault:
            self._watch()
            await self._in_time(self._greeted)
        if self.fault:
            raise UnavailableError(self.fault)

    def _close(self) -> None:
        self.end("was left")
        self._client.on_socket_register_write = self._client.on_socket_close = None
        if (own := self._client.socket()) is not None:
            with suppress(OSError):
                self._client.loop_write()
                self._client.disconnect()
            own.close()

    def _new_client(self, client_id: str) -> Client:
        broker, is_5 = self.broker, self.broker.version == "5"
        client = Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=None if is_5 else False,
            protocol=MQTTv5 if is_5 else MQTTv311,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        if broker.username is not None:
            client.username_pw_set(broker.username, broker.password)  # type: ignore[arg-type]
        if broker.tls is not None:
            client.tls_set_context(broker.tls)
        return client

    def _connect(self) -> None:
        options: dict[str, Any] = {}
        if self.broker.version == "5":
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval, properties.ReceiveMaximum = SESSION_SECONDS, WINDOW
            options = {"clean_start": False, "properties": properties}
        self._client.connect(self.broker.host, self.broker.port, KEEPALIVE_SECONDS, **options)

    def _watch(self) -> None:
        """Only now, so that no callback runs in the thread that connected."""
        client = self._client
        self._socket = client.socket()
        if self._socket is None:
            return self._hung_up()
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_message = self._on_message
        client.on_subscribe = lambda _client, _data, number, codes, _more: self._answered(number, codes[0])
        client.on_unsubscribe = lambda _client, _data, number, *_: self._answered(
            number, ReasonCode(PacketTypes.PUBACK)
        )
        client.on_publish = lambda _client, _data, number, code, _more: self._answered(number, code)
        client.on_socket_register_write = lambda *_: self._want_write()
        client.on_socket_close = lambda *_: self._unwatch()
        self._loop.add_reader(self._socket, self._read)
        self._want_write()
        self._tick()

    def _unwatch(self) -> None:
        if self._socket is not None:
            self._loop.remove_reader(self._socket)
            self._loop.remove_writer(self._socket)
            self._socket = None

    def _want_write(self) -> None:
        if self._socket is not None:
            self._loop.add_writer(self._socket, self._write)

    def _write(self) -> None:
        self._client.loop_write()
        if self._socket is not None and not self._client.want_write():
            self._loop.remove_writer(self._socket)

    def _read(self) -> None:
        while self._socket is not None:
            if len(self._waiting) >= WINDOW or self._waiting_bytes >= WINDOW_BYTES:
                self._loop.remove_reader(self._socket)
                return
            before = len(self._waiting)
            try:
                self._client.loop_read()
            except Exception as error:  # paho lets through whatever a malformed packet causes.
                self.end(f"sent what is not MQTT ({error!r}); check the port")
            # TLS may hold bytes that it has already taken from the socket.
            if len(self._waiting) == before and not (
                isinstance(self._socket, ssl.SSLSocket) and self._socket.pending()
            ):
                return

    def _tick(self) -> None:
        if not self.fault:
            self._client.loop_misc()
            self._loop.call_later(1, self._tick)

    def _on_connect(self, _client: Client, _data: None, flags: ConnectFlags, code: ReasonCode, limits: Any) -> None:
        if code.is_failure:
            self.end(f"refuses the connection ({code}); {REMEDIES.get(str(code), 'see its log')}")
        elif getattr(limits, "MaximumQoS", 1) == 0 or getattr(limits, "SessionExpiryInterval", 1) == 0:
            self.end("would not keep messages for a worker that is away; allow QoS 1 and persistent sessions")
        elif not self._greeted.done():
            self.session_present, self._limits = flags.session_present, limits
            self._greeted.set_result(None)

    def _on_disconnect(self, _client: Client, _data: None, flags: DisconnectFlags, code: ReasonCode, _: Any) -> None:
        if flags.is_disconnect_packet_from_server:
            self.end(f"has ended the connection ({code}); {REMEDIES.get(str(code), 'see its log')}")
        elif code == "Keep alive timeout":
            self.end("does not answer")
        else:
            self._hung_up()

    def _hung_up(self) -> None:
        remedy = "check the port, whether it needs mqtts:// or a client certificate, and TAPHOLE_MQTT_VERSION"
        self.end("has hung up" if self._greeted.done() else f"hung up at once; {remedy}")

    def _on_message(self, _client: Client, _data: None, message: MQTTMessage) -> None:
        self._waiting.append(Delivery.of(message, datetime.now(UTC)))
        self._waiting_bytes += len(message.payload)
        self._news.set()

    def _answered(self, number: int, code: ReasonCode) -> None:
        if (answer := self._answers.pop(number, None)) and not answer.done():
            answer.set_result(code)

    async def _answer(self, number: int | None) -> ReasonCode:
        """Once the connection has ended this waits to be cancelled, so that `receive` can hand over the rest."""
        self._answers[number or 0] = self._loop.create_future()
        return await self._in_time(self._answers[number or 0])

    async def _in_time(self, answer: asyncio.Future[T]) -> T:
        timer = self._loop.call_later(ANSWER_SECONDS, self.end, "does not answer")
        try:
            return await answer
        finally:
            timer.cancel()


@asynccontextmanager
async def connected(broker: MqttBroker, client_id: str) -> AsyncIterator[Connection]:
    connection = Connection(broker, client_id)
    try:
        await connection._open()
        yield connection
    finally:
        connection._close()
