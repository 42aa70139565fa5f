"""Real PostgreSQL and Kafka on loopback, with ways to make them fail."""

import base64
import fcntl
import hashlib
import os
import shutil
import signal
import subprocess
import uuid
import warnings
from pathlib import Path

import psycopg

from taphole.cli.embedded.child import LOOPBACK, Child, free_port, listens
from taphole.cli.embedded.leftovers import swept_folder
from taphole.cli.embedded.postgres import PostgresServer
from taphole.cli.embedded.postgres_programs import HOW_TO_INSTALL
from taphole.cli.embedded.tansu import launch_tansu

ROOT = Path(__file__).parents[2]
POM = ROOT / "deploy" / "kafka" / "pom.xml"
LOG_SETTINGS = """\
appender.out.type=Console
appender.out.name=out
appender.out.layout.type=PatternLayout
appender.out.layout.pattern=%d %p %m%n
rootLogger.level=INFO
rootLogger.appenderRef.out.ref=out
"""


class Service:
    """`with` starts it, and at the end removes it with its data."""

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_):
        self.close()


class Postgres(PostgresServer, Service):
    """The installed PostgreSQL. Without one, a developer's run uses the `demo` extra's copy, and CI fails."""

    def __init__(self, *, fsync: bool = False) -> None:
        super().__init__(fsync=fsync)
        if self.bundled:
            remedy = f"{HOW_TO_INSTALL}; under root, the user nobody must be able to run it"
            if os.environ.get("CI") == "true":
                self.close()
                raise RuntimeError(f"CI must test against an installed PostgreSQL: {remedy}")
            warnings.warn(f"Testing against the `demo` extra's copy of PostgreSQL: {remedy}", stacklevel=2)

    def create_database(self, template: str = "template1") -> str:
        """Gives the address of a new copy of `template`, which is a database's name or address."""
        name = f"test_{uuid.uuid4().hex[:12]}"
        self._administer(f"CREATE DATABASE {name} TEMPLATE {template.rpartition('/')[2]}")
        return self.url_of(name)

    def drop_database(self, url: str) -> None:
        self._administer(f"DROP DATABASE {url.rpartition('/')[2]} WITH (FORCE)")

    def crash(self) -> None:
        """End every server process without a checkpoint, so that the next start has to recover."""
        self.stop(signal.SIGQUIT)

    def run_tool(self, program: str, *arguments: str) -> None:
        subprocess.run([self.programs / program, *arguments], check=True)

    def _administer(self, statement: str) -> None:
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute(statement)


class Broker(Service):
    """One process, with its data in a folder."""

    _folder: Path
    _child: Child | None = None

    def stop(self) -> None:
        self._child.stop()

    def kill(self) -> None:
        self._child.kill()

    def freeze(self) -> None:
        """Its connections stay open, and nothing answers on them."""
        self._child.signal_group(signal.SIGSTOP)

    def thaw(self) -> None:
        self._child.signal_group(signal.SIGCONT)

    def close(self) -> None:
        if self._child:
            self.kill()
        shutil.rmtree(self._folder, ignore_errors=True)


class Kafka(Broker):
    """One Apache Kafka node, with any further server `properties`.

    Without Java and Maven, or with TAPHOLE_TEST_BROKER=tansu, it is Tansu, which ignores `properties`
    and forgets everything when it stops. A test that needs more should skip unless `apache` is set.
    """

    def __init__(self, properties: dict[str, object] | None = None, format_options: tuple[str, ...] = ()) -> None:
        self.apache = _apache_is_usable()
        self.port = free_port()
        self.bootstrap = f"{LOOPBACK}:{self.port}"
        self._folder = swept_folder("taphole-kafka-")
        self._properties = _one_node(self.port, self._folder / "data") | (properties or {})
        self._format_options = format_options

    def start(self) -> None:
        """After a stop it comes back on the same port with the same data. If it is frozen, this thaws it."""
        if self._child and self._child.running:
            self.thaw()
        elif self.apache:
            self._start_apache()
        else:
            self._child = launch_tansu(self.port, self._folder)
            self._child.wait_for(lambda: listens(self.port))

    def segments(self, topic: str) -> list[Path]:
        """The files of its first partition."""
        return sorted((self._folder / "data" / f"{topic}-0").glob("*.log"))

    def _start_apache(self) -> None:
        if not (self._folder / "data").exists():
            self._format()
        broker = self._java("kafka.Kafka", "server.properties")
        broker.wait_for(lambda: "Kafka Server started" in broker.log.read_text(errors="replace"), seconds=180)

    def _format(self) -> None:
        (self._folder / "server.properties").write_text("".join(f"{k}={v}\n" for k, v in self._properties.items()))
        (self._folder / "log4j2.properties").write_text(LOG_SETTINGS)
        cluster = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
        options = ["--standalone", f"--cluster-id={cluster}", "--config=server.properties", *self._format_options]
        tool = self._java("kafka.tools.StorageTool", "format", *options)
        if tool.process.wait():
            raise tool.failure("could not format its storage")

    def _java(self, *arguments: str) -> Child:
        log = self._folder / "kafka.log"
        log.unlink(missing_ok=True)
        # A short-lived broker gains more from a quick start than from the optimising compiler.
        options = ["-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"]
        options += ["-Dlog4j2.configurationFile=log4j2.properties", "-cp", f"{jars()}/*"]
        self._child = Child("Kafka", ["java", *options, *arguments], log, cwd=self._folder)
        return self._child


def _one_node(port: int, data: Path) -> dict[str, object]:
    controller = f"{LOOPBACK}:{free_port()}"
    return {
        "process.roles": "broker,controller",
        "node.id": 1,
        "controller.quorum.bootstrap.servers": controller,
        "controller.listener.names": "CONTROLLER",
        "listeners": f"PLAINTEXT://{LOOPBACK}:{port},CONTROLLER://{controller}",
        "log.dirs": data,
        "offsets.topic.num.partitions": 1,
        "offsets.topic.replication.factor": 1,
        "transaction.state.log.num.partitions": 1,
        "transaction.state.log.replication.factor": 1,
        "transaction.state.log.min.isr": 1,
        "share.coordinator.state.topic.replication.factor": 1,
        "share.coordinator.state.topic.min.isr": 1,
        "group.initial.rebalance.delay.ms": 0,
        "log.cleaner.backoff.ms": 200,
        # A topic is open to all until a test sets a rule on it.
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "allow.everyone.if.no.acl.found": "true",
    }


def _apache_is_usable() -> bool:
    if os.environ.get("TAPHOLE_TEST_BROKER") == "tansu":
        reason = "TAPHOLE_TEST_BROKER is tansu"
    elif not (shutil.which("java") and shutil.which("mvn")):
        reason = "Java 17 or later and Maven are not both installed"
    else:
        return True
    if os.environ.get("CI") == "true":
        raise RuntimeError(f"CI must test against Apache Kafka, but {reason}")
    warnings.warn(f"Testing against Tansu, not Apache Kafka: {reason}", stacklevel=3)
    return False


def jars() -> Path:
    """Fetched once for each version of the pom."""
    folder = ROOT / ".cache" / "kafka" / hashlib.sha256(POM.read_bytes()).hexdigest()[:12]
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "complete").exists():
            fetch = ["mvn", "-B", "-q", "-f", POM, "dependency:copy-dependencies", f"-DoutputDirectory={folder}"]
            subprocess.run(fetch, check=True)
            (folder / "complete").touch()
    return folder
