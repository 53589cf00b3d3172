# SPDX-License-Identifier: GPL-3.0-or-later
"""--mqtt and the MQTT sink, against mosquitto."""

import json
import os
import signal
import socket
import ssl
import subprocess
import threading
import time
from contextlib import suppress

import pytest
from gnuradio import backscatter, gr
from gnuradio.backscatter.sinks.mqtt import PASSWORD_VARIABLE, Broker, Publisher, publisher

from mosquitto import Mosquitto, free_port, wait_until
from support import cli

PASSWORD = "s3cr:t@/word"


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("mqtt") / "tag.sigmf-data"
    cli("simulate", "fm0-sensor", path, "--payload", "53c5", "--packets", 3)
    return path


def packet(number):
    return {"profile": "tag", "payload": b"", "fields": {"n": number}}


def test_packets_and_fields_arrive(broker, recording):
    run = cli("decode", "fm0-sensor", recording, "--json", "--mqtt", f"{broker.url}/lab/roof")
    assert list(map(json.loads, broker.texts("lab/roof/fm0-sensor", 3))) == run.packets
    assert broker.texts("lab/roof/fm0-sensor/value", 3) == ["965"] * 3
    assert "3 packets delivered, 0 dropped" in run.err


def test_the_block_publishes(broker, recording):
    graph, sink = gr.top_block(), backscatter.mqtt_sink(broker.url)
    receiver = backscatter.receiver(backscatter.load_profile("fm0-sensor"), 256e3)
    graph.connect(backscatter.recording_source(recording), receiver)
    graph.msg_connect(receiver, "packets", sink, "packets")
    graph.run()
    sink.close()
    assert (broker.texts("backscatter/fm0-sensor/tag_id", 3), sink.dropped()) == (["1"] * 3, 0)


def test_text_never_shapes_a_topic_and_a_bad_frame_gives_no_reading():
    fields = {"name": "a/#\0", "data": b"\x01", "none": None, "flag": True}
    good = {"profile": "my/+#\n", "payload": b"", "fields": fields}
    assert publisher.messages_of(good, "p")[1:] == [
        ("p/my____n/name", "a/#\0"),
        ("p/my____n/data", "01"),
        ("p/my____n/flag", "true"),
    ]
    for bad in ({"crc_ok": False}, {"trusted": False}):
        assert [topic for topic, _ in publisher.messages_of(good | bad, "p")] == ["p/my____n"]


def test_the_newest_packets_wait_for_a_broker_that_comes_back(broker, monkeypatch):
    monkeypatch.setattr(publisher, "MAX_QUEUED_PACKETS", 20)
    said = []
    publish = Publisher(Broker.parse(broker.url), said.append, can_wait=True)
    broker.stop()
    wait_until(lambda: said)
    for number in range(50):
        publish(packet(number))
    broker.start()
    assert broker.texts("backscatter/tag/n", 20) == [str(number) for number in range(30, 50)]
    publish.close()
    assert (publish.delivered, publish.dropped) == (20, 30)
    assert ["is gone" in said[0], "is back; 30 packets dropped" in said[1]] == [True, True]


@pytest.mark.parametrize("can_wait", [False, True])
def test_a_broker_that_hangs_holds_nothing_up(broker, monkeypatch, can_wait):
    monkeypatch.setattr(publisher, "PATIENCE_SECONDS", 0.2)
    publish = Publisher(Broker.parse(broker.url), print, can_wait)
    broker.process.send_signal(signal.SIGSTOP)
    time.sleep(0.1)
    for number in range(12_000):
        publish(packet(number))
    assert publish.dropped >= 12_000 - 10_000 - 250
    publish.close()
    assert (publish.delivered, publish.dropped) == (0, 12_000)


def test_a_file_waits_for_a_slow_broker(broker, monkeypatch):
    monkeypatch.setattr(publisher, "MAX_QUEUED_PACKETS", 10)
    publish = Publisher(Broker.parse(broker.url), print, can_wait=True)
    for number in range(1000):
        publish(packet(number))
    publish.close()
    assert broker.texts("backscatter/tag/n", 1000) == list(map(str, range(1000)))


def test_tls_and_a_password(tmp_path, recording):
    key, certificate, logins = (tmp_path / name for name in ("key", "certificate", "logins"))
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext"
    names = ["subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *names], check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-b", "-c", logins, "roof", PASSWORD], check=True)

    def decode(url, password=PASSWORD):
        environment = {**os.environ, PASSWORD_VARIABLE: password}
        run = cli("decode", "fm0-sensor", recording, "--mqtt", url, env=environment)
        assert "s3cr" not in run.out + run.err
        return run

    options = f"certfile {certificate}\nkeyfile {key}\npassword_file {logins}"
    with Mosquitto(tmp_path, options) as broker:
        place, trust = f"127.0.0.1:{broker.port}", f"?cafile={certificate}"
        decode(f"mqtts://roof@{place}").assert_refused("not trusted", "cafile")
        decode(f"mqtts://roof@localhost:{broker.port}{trust}").assert_refused("not trusted")
        decode(f"mqtts://roof@{place}{trust}", "s3cr").assert_refused("refused the login")
        decode(f"mqtts://{place}{trust}").assert_refused("wants a login")
        decode(f"mqtt://roof@{place}").assert_refused("use mqtts://")
        decode(f"mqtts://roof:{PASSWORD}@{place}").assert_refused(PASSWORD_VARIABLE)
        assert broker.messages == []
        assert decode(f"mqtts://roof@{place}{trust}").status == 0
        assert len(broker.texts("backscatter/fm0-sensor", 3)) == 3


def test_what_the_broker_refuses_is_not_delivered(tmp_path, recording):
    (rules := tmp_path / "rules").write_text("topic write home/#\ntopic write half/fm0-sensor\n")
    # With no limit on its queue, mosquitto hangs up after each refusal.
    options = f"allow_anonymous true\nacl_file {rules}\nmax_queued_messages 1000"
    with Mosquitto(tmp_path, options) as broker:
        home, half, other = (
            cli("decode", "fm0-sensor", recording, "--mqtt", f"{broker.url}/{prefix}").err
            for prefix in ("home", "half", "other")
        )
    assert home.endswith("3 packets delivered, 0 dropped\n")
    for said in (half, other):
        assert said.endswith("0 packets delivered, 0 dropped, 3 refused by the broker\n")
    assert other.count("refuses other/fm0-sensor (not authorized)") == 1


@pytest.mark.parametrize("answer", [b"\x20\2\0\1", b"\x20\2\0\0", b""])
def test_a_broker_without_mqtt_5_gets_3_1_1_and_no_delivery_is_claimed(broker, answer):
    """A proxy turns the first connection away as such brokers do, and passes the second on."""

    def forward(source, sink):
        with suppress(OSError):
            while data := source.recv(4096):
                sink.sendall(data)

    def serve():
        with listener.accept()[0] as first:
            first.recv(4096)
            first.sendall(answer)
        ends = listener.accept()[0], socket.create_connection(("127.0.0.1", broker.port))
        for pair in (ends, ends[::-1]):
            threading.Thread(target=forward, args=pair, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        publish = Publisher(Broker.parse(f"127.0.0.1:{listener.getsockname()[1]}"), print)
    publish(packet(7))
    publish.close()
    assert broker.texts("backscatter/tag/n", 1) == ["7"]
    assert publish.summary() == "MQTT: 1 packet sent, 0 dropped"


def test_an_authority_of_ones_own_is_trusted_as_mosquittos_manual_makes_it(tmp_path, monkeypatch):
    for command in (
        "req -new -x509 -extensions v3_ca -nodes -subj /CN=home -keyout ca.key -out ca.crt",
        "req -new -nodes -subj /CN=localhost -keyout key -out request",
        "x509 -req -in request -CA ca.crt -CAkey ca.key -CAcreateserial -out certificate",
    ):
        subprocess.run(["openssl", *command.split()], cwd=tmp_path, check=True, capture_output=True)

    def as_in_python_3_13(usual=ssl.create_default_context, **options):
        context = usual(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", as_in_python_3_13)
    options = f"allow_anonymous true\ncertfile {tmp_path}/certificate\nkeyfile {tmp_path}/key"
    with Mosquitto(tmp_path, options) as broker:
        url = f"mqtts://localhost:{broker.port}?cafile={tmp_path}/ca.crt"
        publish = Publisher(Broker.parse(url), print)
        publish(packet(7))
        publish.close()
    assert publish.delivered == 1


def test_an_unreachable_broker_is_one_message_and_costs_no_file(recording, tmp_path):
    (table := tmp_path / "old.csv").write_text("kept")
    url = f"mqtt://127.0.0.1:{free_port()}"
    run = cli("decode", "fm0-sensor", recording, "--mqtt", url, "--csv", table, "--force")
    run.assert_refused("cannot reach the MQTT broker at 127.0.0.1", "connection refused")
    assert table.read_text() == "kept"


@pytest.mark.parametrize(
    "url",
    [
        "",
        "http://h",
        "mqtt://h:x",
        "mqtt://h/a/#",
        "mqtt://h/+",
        "mqtt://h?password=1",
        "mqtt://[",
        "mqtt://h?cafile=a",
        "mqtt://a..b",
    ],
)
def test_a_wrong_url_is_refused(url):
    with pytest.raises(backscatter.InputError, match="MQTT|TLS"):
        Broker.parse(url)
