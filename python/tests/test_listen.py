"""snblend.listen, on a broker in another process."""

import json
import subprocess
from contextlib import closing

import confluent_kafka
import psutil
import pytest
from conftest import ROOT

import snblend


@pytest.fixture(scope="module")
def broker():
    command = ["go", "run", "./python/tests/kafka", "order", "restart", "live", "snblend-candidates"]
    with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        address = process.stdout.readline().strip()
        assert address
        yield address


def send(broker, topic, *events):
    producer = confluent_kafka.Producer({"bootstrap.servers": broker})
    for name, sequence, identity in events:
        event = {"format": 1, "event": "updated", "survey": "ztf", "verdict": "candidate"}
        producer.produce(topic, key=name, value=json.dumps(event | {"object": name, "sequence": sequence, "id": identity}))
    assert producer.flush(120) == 0


def brief(events):
    return [(event["object"], event["sequence"], event["id"]) for event in events]


def test_repeats_and_overtaken_events_are_dropped(broker):
    news = [("a", 1, "x"), ("a", 2, "y"), ("a", 3, "x"), ("a", 3, "z"), ("a", 30_000_000, "z")]
    # A repeat at once, a late one, an id that returns, a number that is used twice, and a state that was lost.
    send(broker, "order", *(news[i] for i in (0, 0, 1, 0, 2, 3, 2, 1, 4, 3)), ("b", 1, "x"))
    got = brief(snblend.listen(broker, "order", follow=False))
    assert [event for event in got if event[0] == "a"] == news
    assert [event for event in got if event[0] != "a"] == [("b", 1, "x")]


def test_a_restart_goes_on_with_the_event_that_was_not_finished(broker, tmp_path):
    events = [("a", 1, "x"), ("a", 2, "y"), ("a", 3, "z")]
    send(broker, "restart", *events)
    with closing(snblend.listen(broker, "restart", memory=tmp_path / "seen")) as first:
        assert brief([next(first), next(first)]) == events[:2]
    assert brief(snblend.listen(broker, "restart", memory=tmp_path / "seen", follow=False)) == events[1:]
    assert brief(snblend.listen(broker, "restart", memory=tmp_path / "seen", follow=False)) == []


def test_it_waits_for_more_and_leaves_no_process(broker):
    before = set(psutil.Process().children())
    with closing(snblend.listen([broker], "live")) as events:
        for sequence in (1, 2):
            send(broker, "live", ("a", sequence, "x"))
            assert next(events)["sequence"] == sequence
    assert set(psutil.Process().children()) <= before


def test_it_yields_what_snblend_published(broker, cli, season):
    published = cli("replay", "--final-only", "--output.brokers", broker, "--out=-", season / "alerts.tar.gz").stdout.splitlines()
    got = list(snblend.listen(broker, follow=False))
    assert got
    assert sorted(brief(got)) == sorted(brief(map(json.loads, published)))
    assert snblend.plot(got[0]).get_suptitle().startswith(got[0]["object"])


def test_a_bad_setting_raises_the_command_lines_message(broker, cli):
    with pytest.raises(snblend.SnblendError) as raised:
        next(snblend.listen(broker, password_file="/no/such/file"))
    printed = cli("watch", "--output.brokers", broker, "--output.password-file=/no/such/file", status=1).stderr
    assert f"snblend: {raised.value}\n" == printed
