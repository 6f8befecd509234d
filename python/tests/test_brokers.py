"""The adapters for AMPEL, ANTARES and Lasair, driven by each broker's own package. Fink's is in test_spark.py."""

import http.server
import json
import subprocess
import sys
import tarfile
import threading
import urllib.parse
from pathlib import Path

import bson
import fastavro
import lasair
import pytest
from ampel.config.AmpelConfig import AmpelConfig
from ampel.core.UnitLoader import UnitLoader
from ampel.log.AmpelLogger import AmpelLogger
from ampel.model.UnitModel import UnitModel
from ampel.ztf.alert.ZiAlertSupplier import ZiAlertSupplier
from ampel.ztf.ingest.ZiDataPointShaper import ZiDataPointShaperBase
from antares_devkit.models import DevkitAlert, DevKitLocus
from conftest import read_alert, summary_of

import snblend
from snblend.antares import TAG, SnblendFilter


@pytest.fixture(scope="module")
def cases(cli_fit, data):
    """Pairs of an object's ZTF alerts, oldest first, and what the command makes of them all."""
    injected = data / "alerts/ztf-injected/injected.tar.gz"
    real = sorted(data.glob("alerts/ztf-same-object/*.avro"))
    with tarfile.open(injected) as archive:
        packets = [archive.extractfile(member).read() for member in archive if member.name.endswith(".avro")]
    alerts = sorted(map(read_alert, [*packets, *(path.read_bytes() for path in real)]), key=lambda alert: alert["candidate"]["jd"])
    lines = cli_fit(injected, *real)
    chosen = [next(line for line in lines if line["verdict"] == verdict) for verdict in ("candidate", "rejected")] + lines[-1:]
    return [([alert for alert in alerts if alert["objectId"] == line["object"]], line) for line in chosen]


@pytest.fixture(scope="module")
def load_unit(tmp_path_factory):
    """Finds and loads the unit as an installation of AMPEL does."""
    path = tmp_path_factory.mktemp("ampel") / "ampel.yaml"
    ampel = Path(sys.executable).with_name("ampel")
    subprocess.run([ampel, "config", "build", "-out", path, "-no-provenance", "-distributions", "snblend"], check=True)
    loader = UnitLoader(AmpelConfig.load(str(path)), db=None, provenance=False)
    return lambda **config: loader.new_logical_unit(UnitModel(unit="T2Snblend", config=config), logger=AmpelLogger.get_logger())


def ampel_state(alerts):
    """AMPEL keeps each datapoint as it first came."""
    datapoints = {}
    for alert in alerts:
        shaped = ZiAlertSupplier.shape_alert_dict(alert)
        for point in ZiDataPointShaperBase().process(shaped.datapoints, shaped.stock):
            datapoints.setdefault(point["id"], point)
    return {"stock": shaped.stock}, list(datapoints.values())


def test_the_ampel_unit_gives_the_command_lines_results(load_unit, cases):
    unit = load_unit()
    for alerts, line in cases:
        body = unit.process(*ampel_state(alerts))
        assert bson.decode(bson.encode(body)) == summary_of(line)


def test_the_ampel_unit_takes_settings_and_a_state_of_limits(load_unit, cases):
    compound, datapoints = ampel_state(cases[-1][0])
    limits = [point for point in datapoints if point["id"] < 0]
    assert load_unit().process(compound, limits)["verdict"] == "insufficient"
    with pytest.raises(snblend.SnblendError, match="use paper, ztf or"):
        load_unit(profile="best").process(compound, datapoints)


def ztf_locus(alerts):
    records = {}
    for row in (row for alert in alerts for row in [*(alert["prv_candidates"] or []), alert["candidate"]]):
        properties = {f"ztf_{key}": value for key, value in row.items() if value is not None}
        properties["ant_survey"] = 2 if row["magpsf"] is None else 1
        name = str(row["candid"] or row["pid"])
        records.setdefault(name, DevkitAlert(id=name, mjd=row["jd"] - 2400000.5, properties=properties))
    return DevKitLocus(id="ANT1", ra=0, dec=0, alerts=list(records.values()), internal_properties={"ztf_object_id": alerts[0]["objectId"]})


def assert_filtered(antares_filter, locus, line):
    outcome = antares_filter.run(locus)
    assert outcome.status == "Succeeded", outcome.traceback
    assert locus.user_properties == {f"snblend_{name}": value for name, value in summary_of(line).items() if value is not None}
    assert locus.tags == ({TAG} if line["verdict"] == "candidate" else set())
    declared = {entry["name"]: entry["type"] for entry in antares_filter.OUTPUT_LOCUS_PROPERTIES}
    assert all(type(value).__name__ == declared[name] for name, value in locus.user_properties.items())


def test_the_antares_filter_gives_the_command_lines_results(cases):
    antares_filter = SnblendFilter()
    for alerts, line in cases:
        assert_filtered(antares_filter, ztf_locus(alerts), line)


def test_the_antares_filter_fits_rubins_alerts_apart_from_ztfs(data, cases):
    with (data / "alerts/fink-lsst/part-2-918301.avro").open("rb") as file:
        alert = max(fastavro.reader(file), key=lambda alert: len(alert["prvDiaSources"] or []))
    locus = ztf_locus(cases[0][0])
    rows = [*alert["prvDiaSources"], alert["diaSource"]][-60:]
    for row in rows:
        properties = {f"lsst_diaSource_{key}": value for key, value in row.items()} | {"ant_survey": 4}
        locus.alerts.append(DevkitAlert(id=str(row["diaSourceId"]), mjd=row["midpointMjdTai"], properties=properties))
    stream = [{"diaSource": row, "prvDiaSources": rows[:i]} for i, row in enumerate(rows)]
    line = snblend.details(snblend.fit(stream))
    assert line["survey"] == "lsst"
    assert line["points"] > 5
    assert_filtered(SnblendFilter(), locus, line)


def test_the_annotator_posts_what_lasairs_client_does(cli, season):
    requests = []

    class Lasair(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"])).decode()
            form = dict(urllib.parse.parse_qsl(body, keep_blank_values=True))
            form["classdict"] = json.loads(form["classdict"])
            requests.append((self.path, self.headers["Authorization"], self.headers["Content-Type"], form))
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b'{"status": "success"}')

    with http.server.HTTPServer(("127.0.0.1", 0), Lasair) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        endpoint = f"http://127.0.0.1:{server.server_port}/api"
        (season / "token").write_text("hush")
        flags = ["--annotator.topic=lenses", "--annotator.survey=ztf", f"--annotator.url={endpoint}"]
        done = cli("replay", "--final-only", "--out=-", *flags, "--annotator.token-file", season / "token", season / "alerts.tar.gz")
        ours = requests.copy()
        requests.clear()
        for *_, form in ours:
            lasair.lasair_client("hush", endpoint=endpoint).annotate(**form)
        server.shutdown()
    assert ours == requests
    events = [json.loads(line) for line in done.stdout.splitlines()]
    assert events
    assert {form["objectId"]: form["classdict"]["p_lensed"] for *_, form in ours} == {
        event["object"]: event["p_lensed"] for event in events
    }
