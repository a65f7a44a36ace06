"""Against a real Mosquitto on loopback."""

import contextlib
import getpass
import json
import os
import select
import shutil
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import pytest
from paho.mqtt import client as paho
from paho.mqtt import publish

from automts.cli import main
from automts.datasets.example import true_network
from automts.errors import InputError
from automts.stream.io.mqtt import Broker, BrokerConfig, packet_size
from automts.stream.release import Alert, CleanedRow

HOST = "127.0.0.1"
NETWORK = true_network(4, 24).iloc[:, :2].set_axis(["north", "south"], axis=1)
FUTURE = NETWORK[504:]
PLAIN = ["stream", "--history", "history.csv", "--search-every", "never"]


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


class Mosquitto:
    def __init__(self, program):
        self.program, self.process = program, None
        with socket.create_server((HOST, 0)) as probe:
            self.port = probe.getsockname()[1]

    def start(self, *settings):
        common = [f"user {getpass.getuser()}", "persistence true", f"listener {self.port} {HOST}"]
        Path("broker.conf").write_text("\n".join([*common, *(settings or ["allow_anonymous true"]), ""]))
        self.process = subprocess.Popen([self.program, "-c", "broker.conf"], stderr=subprocess.DEVNULL)
        until(self.answers)

    def answers(self):
        assert self.process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0

    def stop(self):
        if self.process:
            self.process.terminate()
            self.process.wait()

    def send(self, rows):
        payloads = [json.dumps({"time": t.isoformat(), **row}) for t, row in rows.iterrows()]
        publish.multiple([("automts/raw", text, 1) for text in payloads], HOST, self.port)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    NETWORK[:504].to_csv("history.csv")


@pytest.fixture
def broker():
    program = shutil.which("mosquitto") or shutil.which("/usr/sbin/mosquitto")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Mosquitto is not installed")
    server = Mosquitto(program)
    yield server
    server.stop()


@contextlib.contextmanager
def listening(port):
    heard = {"automts/clean": [], "automts/alerts": []}
    client = paho.Client(paho.CallbackAPIVersion.VERSION2, "listener", clean_session=False)
    client.on_message = lambda _client, _data, m: heard[m.topic].append(json.loads(m.payload))
    client.connect(HOST, port)
    client.subscribe([(topic, 1) for topic in heard])
    client.loop_start()
    try:
        yield heard
    finally:
        client.disconnect()
        client.loop_stop()


@contextlib.contextmanager
def streaming(port):
    files = ["-o", "out.csv", "--changes", "changes.csv", "--state", "state"]
    arguments = [*PLAIN, *files, "--mqtt", f"{HOST}:{port}", "--topic-in", "automts/#"]
    with Path("log").open("w") as log:
        process = subprocess.Popen([sys.executable, "-m", "automts", *arguments], stderr=log)
    try:
        until(lambda: "Listening" in Path("log").read_text())
        yield process
    finally:
        process.kill()
        process.wait()


def test_nothing_is_lost_to_a_broker_s_restart_or_a_kill(broker):
    broker.start()
    with listening(broker.port) as heard:
        rows = heard["automts/clean"]
        with streaming(broker.port):
            publish.single("automts/raw", b"\xff", 1, hostname=HOST, port=broker.port)
            broker.send(FUTURE[:40])
            until(lambda: len(rows) == 34)
            broker.stop()
            broker.start()
            broker.send(FUTURE[40:120])
            until(lambda: len(rows) > 40)
            assert "connection to the broker is lost" in Path("log").read_text()
        broker.send(FUTURE[120:])
        with streaming(broker.port) as process:
            until(lambda: len({row["time"] for row in rows}) == len(FUTURE) - 6)
            process.terminate()
            assert process.wait(60) == 0
    cleaned = pd.read_csv("out.csv", index_col="time", parse_dates=True)
    assert cleaned.index.equals(FUTURE.index[:-6]) and (cleaned == FUTURE[:-6]).mean().min() > 0.95
    assert set(pd.read_csv("changes.csv")["reason"]) <= {"outlier"}
    assert rows[0] == {"time": "2025-03-24T00:00:00", **FUTURE.iloc[0]}
    assert {alert["kind"] for alert in heard["automts/alerts"]} == {"malformed"}


@contextlib.contextmanager
def connected(port, notes):
    config = BrokerConfig(f"{HOST}:{port}", ["automts/raw"], "automts/clean", "automts/alerts")
    with contextlib.closing(Broker(config, "test", notes.append)) as connection:
        connection.connect()
        yield connection


def send(connection, count=1, sensor="north"):
    blank = dict.fromkeys(CleanedRow._fields)
    rows = [CleanedRow(**blank | {"time": FUTURE.index[0], "values": {sensor: n}}) for n in range(count)]
    connection.send_rows(rows, threading.Event())


@contextlib.contextmanager
def without_version_5(port, answer=b"\x20\x02\x00\x01"):
    """A port that gives `answer` to MQTT 5, and passes older clients on to the broker."""
    done = threading.Event()

    def relay(client):
        first = client.recv(4096)
        if b"MQTT\x05" in first:
            client.sendall(answer)
            return
        with socket.create_connection((HOST, port)) as server:
            server.sendall(first)
            other = {client: server, server: client}
            while data := (ready := select.select(other, [], [])[0][0]).recv(4096):
                other[ready].sendall(data)

    def serve():
        while not done.is_set():
            with contextlib.suppress(OSError), front.accept()[0] as client:
                relay(client)

    with socket.create_server((HOST, 0)) as front:
        front.settimeout(0.1)
        threading.Thread(target=serve, daemon=True).start()
        try:
            yield front.getsockname()[1]
        finally:
            done.set()


@pytest.mark.parametrize("limit", ["max_qos 0", "max_inflight_messages 2"])
def test_rows_go_out_within_the_broker_s_limits(broker, limit):
    broker.start("allow_anonymous true", limit)
    notes = []
    with listening(broker.port) as heard, connected(broker.port, notes) as connection:
        until(lambda: send(connection) or heard["automts/clean"])  # the listener has subscribed
        send(connection, 250, "south")
        until(lambda: heard["automts/clean"][-1].get("south") == 249)
    assert [row["south"] for row in heard["automts/clean"] if "south" in row] == list(range(250))
    assert ["only QoS 0" in note for note in notes[1:]] == ([True] if limit == "max_qos 0" else [])


def test_rows_of_qos_0_wait_for_a_broker_that_restarts(broker):
    broker.start("allow_anonymous true", "max_qos 0")
    with connected(broker.port, []) as connection:
        broker.stop()
        until(lambda: not connection.is_connected)
        broker.start("allow_anonymous true", "max_qos 0")
        send(connection)
        assert connection.is_connected


def test_a_row_too_large_for_the_broker_is_named(broker):
    # 2 of header, 2 + 13 of topic, 2 of number, 1 of properties, and 38 of JSON beside the sensor's name
    broker.start("allow_anonymous true", "max_packet_size 100")
    with connected(broker.port, []) as connection:
        send(connection, sensor="s" * 42)
        with pytest.raises(InputError, match="takes 101 bytes, and its maximum packet size is 100"):
            send(connection, sensor="s" * 43)
    assert [packet_size("t", bytes(size), 0) for size in (123, 124)] == [129, 131]


def test_a_denied_output_topic_stops_the_command(broker):
    Path("acl").write_text("topic readwrite automts/raw\ntopic read automts/#\n")
    broker.start("allow_anonymous true", "acl_file acl")
    with streaming(broker.port) as process:
        broker.send(FUTURE[:10])
        assert process.wait(60) == 1
    assert "does not take rows on automts/clean: Not authorized" in Path("log").read_text()
    broker.stop()
    broker.start()
    with streaming(broker.port):
        until(lambda: Path("out.csv").read_text().count("\n") == 1 + 4)


def test_denied_alerts_are_noted_once_and_rows_go_on(broker):
    Path("acl").write_text("topic readwrite automts/raw\ntopic readwrite automts/clean\n")
    broker.start("allow_anonymous true", "acl_file acl")
    notes = []
    with connected(broker.port, notes) as connection:
        for _ in range(2):
            connection.send_alert(Alert(**dict.fromkeys(Alert._fields)))
            send(connection)
    assert len(notes) == 2 and "alerts on automts/alerts: Not authorized" in notes[1]


@pytest.mark.parametrize("answer", [b"\x20\x02\x00\x01", b""], ids=["refuses", "hangs up"])
def test_a_broker_without_mqtt_5_still_serves(broker, answer):
    broker.start()
    notes = []
    with without_version_5(broker.port, answer) as port, connected(port, notes) as connection:
        broker.send(FUTURE[:1])
        assert json.loads(connection.take(None, 60)[0].content)["north"] == FUTURE["north"].iloc[0]
        send(connection, 30)
    assert len(notes) == 2 and "lacks MQTT 5" in notes[1]


def test_a_broker_that_hangs_up_at_each_row_stops_the_stream(broker, monkeypatch):
    monkeypatch.setattr("automts.stream.io.mqtt.MAX_DROPS", 2)
    broker.start("allow_anonymous true", "max_packet_size 100")
    with (
        without_version_5(broker.port) as port,
        connected(port, []) as connection,
        pytest.raises(InputError, match="ends the connection whenever the stream publishes"),
    ):
        send(connection, sensor="s" * 100)


def test_tls_and_credentials(broker, monkeypatch):
    if not (shutil.which("openssl") and shutil.which("mosquitto_passwd")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs openssl and mosquitto_passwd")
    for command in (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert "
        f"-subj /CN=test -addext subjectAltName=IP:{HOST}",
        "mosquitto_passwd -b -c passwords plant right",
    ):
        subprocess.run(command.split(), check=True, capture_output=True)
    broker.start("certfile cert", "keyfile key", "password_file passwords")

    def connects(password):
        monkeypatch.setenv("AUTOMTS_MQTT_USERNAME", "plant")
        monkeypatch.setenv("AUTOMTS_MQTT_PASSWORD", password)
        route = BrokerConfig(f"mqtts://{HOST}:{broker.port}", ["in"], "out", "alerts")
        with contextlib.closing(Broker(route, "test", print)) as connection:
            connection.connect()
            return connection.is_connected

    with pytest.raises(InputError, match="certificate"):
        connects("right")
    monkeypatch.setenv("SSL_CERT_FILE", "cert")
    with pytest.raises(InputError, match="refused the connection"):
        connects("wrong")
    assert connects("right")


@pytest.mark.parametrize(
    ("before", "extra", "cause"),
    [
        ("", [], "Cannot reach the broker"),
        ("http://", [], "--mqtt takes"),
        ("mqtt://user:secret@", [], "AUTOMTS_MQTT_PASSWORD"),
        ("", ["--topic-in", "a", "--topic-out", "a"], "both read and written"),
        ("", ["--topic-out", "a/#"], "Cannot publish"),
        ("", None, 'pip install "automts[mqtt]"'),
    ],
)
def test_refusals(before, extra, cause, capfd, monkeypatch):
    if extra is None:
        monkeypatch.setitem(sys.modules, "paho.mqtt", None)
    with socket.socket() as deaf:
        deaf.bind((HOST, 0))
        assert main([*PLAIN, "--mqtt", f"{before}{HOST}:{deaf.getsockname()[1]}", *(extra or [])]) == 1
    err = capfd.readouterr().err
    assert cause in err and err.count("\n") == 1 and "secret" not in err
