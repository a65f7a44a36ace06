"""An MQTT broker as the source of readings, and as a destination for rows and alerts."""

from __future__ import annotations

import json
import math
import os
import queue
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from automts.errors import InputError
from automts.stream.io.journal import MESSAGE, RESENT, Entry, Journal
from automts.stream.release import Alert, CleanedRow

PORTS = {"mqtt": 1883, "mqtts": 8883}
USERNAME, PASSWORD = "AUTOMTS_MQTT_USERNAME", "AUTOMTS_MQTT_PASSWORD"
CONNECT_SECONDS = 10  # seconds for the first connection
MAX_WAITING = 64_000_000  # bytes; a broker holds back QoS 1 messages itself, but not those of QoS 0
OVERHEAD = 1_000  # bytes that a waiting message takes beside its payload
MAX_BATCH = 200
MAX_IN_FLIGHT = 20  # unconfirmed messages, unless the broker allows fewer
MAX_DROPS = 5  # connections in a row that end with messages sent and none confirmed
NEVER_EXPIRES = 0xFFFFFFFF
PASSING_REFUSALS = ("Server unavailable", "Server busy", "Quota exceeded", "Connection rate exceeded")


class UndeliveredError(Exception):
    """The stream was stopped while the broker had yet to confirm some rows."""


@dataclass(frozen=True)
class BrokerConfig:
    address: str
    inputs: Sequence[str]
    output: str
    alerts: str

    def __post_init__(self) -> None:
        self.server()
        for topic in (self.output, self.alerts):
            if not topic or "#" in topic or "+" in topic:
                raise InputError(f"Cannot publish to {topic!r}: the topic must be a name with no + or #.")
            if topic in self.inputs:
                raise InputError(f"The topic {topic!r} cannot be both read and written.")

    def server(self) -> tuple[str, int, bool]:
        """The host, the port, and whether to use TLS."""
        if "@" in self.address:
            raise InputError(f"Give the broker's credentials in {USERNAME} and {PASSWORD}, not in --mqtt.")
        try:
            parts = urlsplit(self.address if "://" in self.address else f"mqtt://{self.address}")
            if parts.hostname and parts.scheme in PORTS and parts.path in ("", "/") and parts.port != 0:
                return parts.hostname, parts.port or PORTS[parts.scheme], parts.scheme == "mqtts"
        except ValueError:
            pass
        raise InputError(f"--mqtt takes HOST, HOST:PORT or mqtts://HOST:PORT, not {self.address!r}.")


class Broker:
    def __init__(self, config: BrokerConfig, client_id: str, note: Callable[[str], None]) -> None:
        try:
            from paho.mqtt import client as paho
        except ImportError:
            raise InputError('MQTT needs an extra package: pip install "automts[mqtt]"') from None
        self.is_connected = False
        self._config, self._note, self._matches = config, note, paho.topic_matches_sub
        self._client_id = client_id
        self._client: Any = None
        self._inbox: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        self._receipts: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        self._answered = threading.Event()
        self._refusal = ""
        self._is_version_5, self._in_flight = True, MAX_IN_FLIGHT
        self._must_reopen = self._was_accepted = False
        self._qos, self._max_packet = 1, math.inf
        # Each of these has one thread that writes it.
        self._unconfirmed: dict[int, str] = {}  # topics, by message number
        self._connection = self._bytes_in = self._bytes_out = self._drops = 0
        self._is_dropping = self._is_accepted = self._has_lost_alerts = False

    def connect(self) -> None:
        self._open()
        while self._must_reopen:
            self.close()
            self._must_reopen = False
            self._answered.clear()
            self._open()
        self._check()
        if not self._is_version_5:
            self._note("The broker lacks MQTT 5, so it cannot report rows that its access rules discard.")
        if not self._qos:
            self._note("The broker allows only QoS 0: it confirms no rows, and readings or rows may be lost.")

    def _open(self) -> None:
        """A client's protocol and its number of messages in flight are fixed once it connects."""
        from paho.mqtt.client import Client
        from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
        from paho.mqtt.packettypes import PacketTypes
        from paho.mqtt.properties import Properties

        session: dict[str, Any] = {}
        protocol: dict[str, Any] = {"clean_session": False}
        if self._is_version_5:
            properties = Properties(PacketTypes.CONNECT)
            properties.SessionExpiryInterval, properties.ReceiveMaximum = NEVER_EXPIRES, MAX_BATCH
            session = {"clean_start": False, "properties": properties}
            protocol = {"protocol": MQTTProtocolVersion.MQTTv5}
        client = self._client = Client(
            CallbackAPIVersion.VERSION2, self._client_id, manual_ack=True, **protocol
        )
        client.reconnect_delay_set(1, 10)
        client.max_inflight_messages_set(self._in_flight)
        client.on_connect, client.on_subscribe = self._connected, self._subscribed
        client.on_message, client.on_disconnect = self._received, self._disconnected
        client.on_publish = self._delivered
        host, port, use_tls = self._config.server()
        if username := os.environ.get(USERNAME):
            client.username_pw_set(username, os.environ.get(PASSWORD))
        try:
            if use_tls:
                client.tls_set()
            client.connect(host, port, **session)
        except (OSError, ValueError) as error:
            cause = str(getattr(error, "strerror", None) or error).rstrip(".")
            raise InputError(f"Cannot reach the broker at {host}:{port}: {cause}.") from None
        client.loop_start()
        if not self._answered.wait(CONNECT_SECONDS):
            raise InputError(f"No MQTT broker answered at {host}:{port}. If it uses TLS, write mqtts://.")

    def close(self) -> None:
        self.is_connected = False
        if self._client:
            self._client.disconnect()
            self._client.loop_stop()

    def take(self, journal: Journal | None, timeout: float) -> list[Entry]:
        self._read_receipts()
        self._check()
        try:
            arrived = [self._inbox.get(timeout=timeout)]
        except queue.Empty:
            return []
        arrived += [self._inbox.get() for _ in range(min(self._inbox.qsize(), MAX_BATCH))]
        entries = [
            Entry(RESENT if message.dup or message.retain else MESSAGE, message.topic, message.payload)
            for _, message in arrived
            if self._is_input(message.topic)
        ]
        if journal and entries:
            journal.append(entries)
        for connection, message in arrived:
            self._bytes_out += len(message.payload) + OVERHEAD
            if connection == self._connection:  # on a later one, its number may be another message's
                self._client.ack(message.mid, message.qos)
        return entries

    def send_rows(self, rows: Sequence[CleanedRow], stop: threading.Event) -> None:
        """Returns once the broker has them all."""
        for start in range(0, len(rows), MAX_BATCH):
            while not self._send_batch(rows[start : start + MAX_BATCH], stop):
                self._unconfirmed.clear()

    def send_alert(self, alert: Alert) -> None:
        if len(self._unconfirmed) < 10 * MAX_BATCH:  # standard error has them all
            time = alert.time.isoformat() if alert.time else None
            self._publish(self._config.alerts, alert._asdict() | {"time": time})

    def _send_batch(self, rows: Sequence[CleanedRow], stop: threading.Event) -> bool:
        """False if it must be sent again: over a lost connection, the client keeps only messages of QoS 1."""
        connection = self._connection
        while not (self._qos or self.is_connected):
            self._wait(stop)
            connection = self._connection
        for row in rows:
            values = {name: None if math.isnan(value) else value for name, value in row.values.items()}
            self._publish(self._config.output, {"time": row.time.isoformat()} | values)
        while self._unconfirmed:
            if not self._qos and connection != self._connection:
                return False
            self._wait(stop)
        return True

    def _wait(self, stop: threading.Event) -> None:
        if not self._read_receipts(timeout=2):
            self._check()
            if stop.is_set():
                raise UndeliveredError

    def _read_receipts(self, timeout: float = 0) -> bool:
        try:
            receipts = [self._receipts.get(timeout=timeout)]
        except queue.Empty:
            return False
        receipts += [self._receipts.get() for _ in range(self._receipts.qsize())]
        for number, reason in receipts:
            if (topic := self._unconfirmed.pop(number, None)) and reason.is_failure:
                self._reject(topic, f"{reason}. Check its access rules and limits")
        return True

    def _publish(self, topic: str, document: dict[str, Any]) -> None:
        payload = json.dumps(document).encode()
        if (size := packet_size(topic, payload, self._qos)) > self._max_packet:
            self._reject(topic, f"one takes {size} bytes, and its maximum packet size is {self._max_packet}")
            return
        number = self._client.publish(topic, payload, qos=self._qos).mid
        if self._qos or topic == self._config.output:  # an alert of QoS 0 may never get a receipt
            self._unconfirmed[number] = topic

    def _reject(self, topic: str, cause: str) -> None:
        if topic == self._config.output:
            raise InputError(f"The broker does not take rows on {topic}: {cause}.")
        if not self._has_lost_alerts:
            self._has_lost_alerts = True
            self._note(f"The broker does not take alerts on {topic}: {cause}. They are still shown here.")

    def _is_input(self, topic: str) -> bool:
        """A wildcard may cover our own topics, and a session keeps the subscriptions of earlier runs."""
        config = self._config
        filters = (f.split("/", 2)[-1] if f.startswith("$share/") else f for f in config.inputs)
        return topic not in (config.output, config.alerts) and any(self._matches(f, topic) for f in filters)

    def _check(self) -> None:
        if self._refusal:
            raise InputError(self._refusal)

    def _refuse(self, cause: str) -> None:
        self._refusal = cause
        self._answered.set()

    def _reopen(self) -> None:
        self._must_reopen = True
        self._answered.set()

    def _connected(self, client: Any, _data: Any, _flags: Any, reason: Any, limits: Any) -> None:
        if self._must_reopen:
            return
        is_first = not self._answered.is_set()
        if reason == "Unsupported protocol version" and is_first and self._is_version_5:
            self._is_version_5 = False
            self._reopen()
        elif is_first and getattr(limits, "ReceiveMaximum", self._in_flight) < self._in_flight:
            self._in_flight = limits.ReceiveMaximum
            self._reopen()
        elif not reason.is_failure:
            self._is_accepted = self._was_accepted = True
            self._max_packet = getattr(limits, "MaximumPacketSize", math.inf)
            if is_first:
                self._qos = getattr(limits, "MaximumQoS", 1)
            elif getattr(limits, "MaximumQoS", 1) < self._qos:
                self._refuse("The broker now allows only QoS 0. Allow QoS 1, or start the stream again.")
            try:
                client.subscribe([(topic, 1) for topic in self._config.inputs])
            except ValueError:
                self._refuse(f"Cannot subscribe to {', '.join(self._config.inputs)}: check the + and #.")
        elif is_first or str(reason) not in PASSING_REFUSALS:
            self._refuse(f"The broker refused the connection: {reason}. Check {USERNAME} and {PASSWORD}.")

    def _subscribed(self, _client: Any, _data: Any, _number: int, reasons: Any, _properties: Any) -> None:
        for topic, reason in zip(self._config.inputs, reasons, strict=False):
            if reason.is_failure:
                self._refuse(f"The broker refused the subscription to {topic}: {reason}.")
                return
        self._note(f"Listening to {', '.join(self._config.inputs)}; rows go to {self._config.output}.")
        self.is_connected = True
        self._answered.set()

    def _disconnected(self, _client: Any, _data: Any, flags: Any, reason: Any, _properties: Any) -> None:
        was_connected, self.is_connected = self.is_connected, False
        self._connection += 1
        cause = f" ({reason})" if flags.is_disconnect_packet_from_server and reason.is_failure else ""
        if self._is_version_5 and not (self._was_accepted or self._answered.is_set()):
            self._is_version_5 = False  # some older brokers hang up on MQTT 5 without an answer
            self._reopen()
        if self._is_accepted and self._unconfirmed:
            self._drops += 1
        self._is_accepted = False
        if self._drops >= MAX_DROPS:
            self._refuse(
                f"The broker ends the connection{cause} whenever the stream publishes. Check that it allows"
                " QoS 1, packets as large as a row, and writing to the topics."
            )
        elif was_connected:
            self._note(f"The connection to the broker is lost{cause}; trying again.")

    def _received(self, _client: Any, _data: Any, message: Any) -> None:
        if self._must_reopen:  # unacknowledged, so it comes again
            return
        waiting = self._bytes_in - self._bytes_out
        if waiting > MAX_WAITING and not message.qos:
            if not self._is_dropping:
                self._note("Messages come faster than they are cleaned; some of QoS 0 are being dropped.")
            self._is_dropping = True
            return
        self._is_dropping &= waiting > MAX_WAITING / 2
        self._bytes_in += len(message.payload) + OVERHEAD
        self._inbox.put((self._connection, message))

    def _delivered(self, _client: Any, _data: Any, number: int, reason: Any, _properties: Any) -> None:
        self._drops = 0
        self._receipts.put((number, reason))


def packet_size(topic: str, payload: bytes, qos: int) -> int:
    """Of an MQTT 5 PUBLISH with no properties. Its length is written seven bits to a byte."""
    length = 2 + len(topic.encode()) + (2 if qos else 0) + 1 + len(payload)
    return 1 + math.ceil(length.bit_length() / 7) + length
