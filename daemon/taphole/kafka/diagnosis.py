"""Why a client cannot connect. aiokafka says "unable to bootstrap" for a wrong password and a dead broker alike."""

import asyncio
import ssl

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, errors
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.protocol.metadata import MetadataRequest

from taphole.kafka.broker import Broker
from taphole.model.errors import shown

ANSWER_SECONDS = 5


async def start(client: AIOKafkaAdminClient | AIOKafkaConsumer | AIOKafkaProducer, broker: Broker) -> None:
    try:
        await client.start()
    except errors.KafkaConnectionError:
        raise ConnectionError(await diagnose(broker)) from None


async def diagnose(broker: Broker) -> str:
    hosts = collect_hosts(list(broker.servers), randomize=False)
    faults = await asyncio.gather(*(_fault(broker, host, port) for host, port, _ in hosts))
    return "; ".join(dict.fromkeys(filter(None, faults))) or "no answer"


async def _fault(broker: Broker, host: str, port: int) -> str | None:
    try:
        async with asyncio.timeout(ANSWER_SECONDS):
            connection = await create_conn(host, port, **broker.connection_options())
            try:
                # A listener that wants a login says nothing until it is asked for something.
                await connection.send(MetadataRequest([]))
            finally:
                connection.close()
    except (errors.KafkaError, OSError) as error:
        return _in_words(error, broker)
    return None


def _in_words(error: Exception, broker: Broker) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"its certificate is not trusted ({error.verify_message}); "
            "check TAPHOLE_KAFKA_CA_FILE, and that the certificate names this host"
        )
    if broker.login and isinstance(error, errors.SaslAuthenticationFailed):
        return (
            f"it refuses the login of {shown(broker.login.username)}; "
            "check TAPHOLE_KAFKA_USERNAME and TAPHOLE_KAFKA_PASSWORD"
        )
    if broker.login and isinstance(error, errors.UnsupportedSaslMechanismError):
        return f"it does not offer {broker.login.mechanism}; check TAPHOLE_KAFKA_SASL_MECHANISM"
    if isinstance(error, errors.KafkaError | ssl.SSLError | ConnectionResetError):
        certificate = ", and whether it needs another TAPHOLE_KAFKA_CERT_FILE" if broker.tls else ""
        return f"it hung up on a {broker.protocol} connection; check TAPHOLE_KAFKA_SECURITY_PROTOCOL{certificate}"
    return "nothing listens there" if isinstance(error, ConnectionRefusedError) else str(error) or "no answer"
