"""Runs the real `taphole` command as a process, with a database and topics of its own."""

import asyncio
import json
import os
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import psycopg
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from taphole.cli.embedded.child import LOOPBACK, Child, free_port
from taphole.model.topics import Topics

TAPHOLE = [sys.executable, "-m", "taphole"]
PATIENCE_SECONDS = 90
_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def environment(settings: dict[str, str] | None = None) -> dict[str, str]:
    """Without the developer's own settings, which may point at a real plant."""
    return {name: value for name, value in os.environ.items() if not name.startswith("TAPHOLE_")} | (settings or {})


def run_taphole(*args, env: dict[str, str] | None = None, check: bool = True, timeout: float = 600):
    command = [*TAPHOLE, *map(str, args)]
    done = subprocess.run(command, env=environment(env), capture_output=True, text=True, timeout=timeout)
    assert not (check and done.returncode), f"taphole {args} exited {done.returncode}:\n{done.stdout}{done.stderr}"
    return done


def wait_until(condition: Callable[[], Any], seconds: float = PATIENCE_SECONDS) -> Any:
    """Gives the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still {value!r} after {seconds} s"
        time.sleep(0.05)
    return value


class Reply(NamedTuple):
    status: int
    headers: dict[str, str]
    text: str

    def json(self) -> Any:
        return json.loads(self.text)


class Message(NamedTuple):
    key: bytes | None
    value: bytes | None
    headers: dict[str, bytes]
    partition: int
    offset: int

    def json(self) -> Any:
        return json.loads(self.value)


class Daemon(Child):
    def __init__(self, clock: str, settings: dict[str, str], log: Path, options: tuple[str, ...] = ()) -> None:
        # A killed daemon cannot remove its temporary files, so they go in the test's folder.
        settings = {"TAPHOLE_HTTP": f"{LOOPBACK}:{free_port()}", "TMPDIR": str(log.parent)} | settings
        self.url = f"http://{settings['TAPHOLE_HTTP']}"
        command = [*TAPHOLE, "serve", "--clock", clock, *options]
        super().__init__("The daemon", command, log, env=environment(settings), cwd=log.parent)

    def request(self, path: str, body: Any = None, headers: dict[str, str] | None = None) -> Reply:
        """A GET, or with a body (bytes, or else JSON) a POST. Any status is an answer."""
        data = None if body is None else _as_bytes(body)
        request = urllib.request.Request(self.url + path, data, {"Content-Type": "application/json"} | (headers or {}))
        try:
            answer = _direct.open(request, timeout=PATIENCE_SECONDS)
        except urllib.error.HTTPError as refusal:
            answer = refusal
        with answer:
            return Reply(answer.status, dict(answer.headers), answer.read().decode(errors="replace"))

    def get(self, path: str, headers: dict[str, str] | None = None) -> Any:
        return self.post(path, None, headers)

    def post(self, path: str, body: Any, headers: dict[str, str] | None = None) -> Any:
        reply = self.request(path, body, headers)
        assert reply.status < 300, f"{path} gave {reply.status}: {reply.text}"
        return reply.json()

    def ready(self) -> bool:
        try:
            return self.request("/readyz").status == 200
        except OSError:
            return False

    def wait_ready(self) -> None:
        self.wait_for(self.ready, PATIENCE_SECONDS)

    def terminate(self) -> int:
        """Gives the exit code, which is -9 if SIGTERM was not enough."""
        return self.stop(seconds=60)

    def pause(self) -> None:
        self.signal_group(signal.SIGSTOP)

    def resume(self) -> None:
        self.signal_group(signal.SIGCONT)


class Rig:
    wait_until = staticmethod(wait_until)

    def __init__(self, database_url: str, bootstrap: str, folder: Path) -> None:
        self.database_url = database_url
        self.bootstrap = bootstrap
        self.folder = folder
        self.topics = Topics(f"test-{uuid.uuid4().hex[:12]}")
        self.daemons: list[Daemon] = []
        self.settings = {
            "TAPHOLE_DATABASE_URL": database_url,
            "TAPHOLE_KAFKA": bootstrap,
            "TAPHOLE_TOPIC_PREFIX": self.topics.prefix,
        }

    def __enter__(self) -> "Rig":
        return self

    def __exit__(self, *_) -> None:
        for daemon in self.daemons:
            daemon.kill()

    def run(self, *args, env: dict[str, str] | None = None, **options) -> subprocess.CompletedProcess[str]:
        """Fails unless the command exits 0, or `check=False` is given."""
        return run_taphole(*args, env=self.settings | (env or {}), **options)

    def load(self, plant: Path, orders: Path) -> subprocess.CompletedProcess[str]:
        return self.run("load", plant, orders)

    def serve(
        self, clock: str = "events", env: dict[str, str] | None = None, *, wait: bool = True, options=()
    ) -> Daemon:
        log = self.folder / f"{self.topics.prefix}-daemon-{len(self.daemons) + 1}.log"
        self.daemons.append(daemon := Daemon(clock, self.settings | (env or {}), log, options))
        if wait:
            daemon.wait_ready()
        return daemon

    def send(self, events: Any, key: Any = ..., headers: dict[str, bytes] | None = None) -> None:
        """Send one value or a list: dicts as JSON, bytes as they are, None (with a key) as a tombstone.

        Unless `key` is given (None for no key), a dict is keyed by its plant.
        """
        asyncio.run(self._send(events if isinstance(events, list) else [events], key, headers or {}))

    def read(self, topic: str) -> list[Message]:
        """All that "events", "plans", "dispatch", "rejected" or a topic named in full holds now."""
        return asyncio.run(self._read(getattr(self.topics, topic, topic)))

    def sql(self, query: str, parameters: Any = None) -> list[tuple]:
        with psycopg.connect(self.database_url, autocommit=True) as connection:
            cursor = connection.execute(query, parameters)
            return cursor.fetchall() if cursor.description else []

    async def _send(self, events: list[Any], key: Any, headers: dict[str, bytes]) -> None:
        async with AIOKafkaProducer(bootstrap_servers=self.bootstrap, acks="all") as producer:
            receipts = [
                await producer.send(self.topics.events, _as_bytes(event), _key(event, key), headers=[*headers.items()])
                for event in events
            ]
            await asyncio.gather(*receipts)

    async def _read(self, topic: str) -> list[Message]:
        consumer = AIOKafkaConsumer(topic, bootstrap_servers=self.bootstrap, auto_offset_reset="earliest")
        async with consumer, asyncio.timeout(PATIENCE_SECONDS) as patience:
            partitions = [TopicPartition(topic, number) for number in consumer.partitions_for_topic(topic) or ()]
            ends = await consumer.end_offsets(partitions) if partitions else {}
            records = []
            # Tansu's end offsets fall short, so a quiet spell is needed as well.
            while (batch := await consumer.getmany(timeout_ms=300)) or await _behind(consumer, ends):
                records += [record for part in batch.values() for record in part]
                if batch:
                    patience.reschedule(asyncio.get_running_loop().time() + PATIENCE_SECONDS)
        return [Message(r.key, r.value, dict(r.headers), r.partition, r.offset) for r in records]


async def _behind(consumer: AIOKafkaConsumer, ends: dict[TopicPartition, int]) -> bool:
    return any([await consumer.position(partition) < end for partition, end in ends.items()])


def _as_bytes(value: Any) -> bytes | None:
    return value if value is None or isinstance(value, bytes) else json.dumps(value).encode()


def _key(event: Any, key: Any) -> bytes | None:
    if key is ...:
        key = event.get("plant") if isinstance(event, dict) else None
    return key if key is None or isinstance(key, bytes) else str(key).encode()
