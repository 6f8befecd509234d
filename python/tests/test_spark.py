"""Fink's Parquet, and the Fink module, on a Spark cluster of two workers with an executor process each."""

import json
import sys

import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import assert_listens_on_loopback_only, by_object, placeless, read_alert, summary_of
from pyspark.find_spark_home import _find_spark_home
from pyspark.sql import SparkSession, functions

import snblend
import snblend.fink
import snblend.spark

pytestmark = pytest.mark.filterwarnings("ignore::snblend.SnblendWarning")


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("spark"))
        patch.setenv("SPARK_HOME", _find_spark_home())
        patch.setenv("SPARK_SCALA_VERSION", "2.13")  # only has to be set
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        # Optimising the JVM's code would take longer than these jobs do.
        quick = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
        settings = {
            "spark.driver.host": "127.0.0.1",
            "spark.driver.extraJavaOptions": quick,
            "spark.executor.extraJavaOptions": quick,
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.scheduler.minRegisteredResourcesRatio": "1",
            "spark.scheduler.maxRegisteredResourcesWaitingTime": "300s",
            "spark.sql.shuffle.partitions": "4",
            # Small enough to cut through objects.
            "spark.sql.execution.arrow.maxRecordsPerBatch": "7",
        }
        session = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings).getOrCreate()
        assert len(executors()) == 2
        assert_listens_on_loopback_only()
        yield session
        session.stop()


def executors():
    children = psutil.Process().children(recursive=True)
    return [child for child in children if child.name() == "java" and "--executor-id" in child.cmdline()]


@pytest.fixture(scope="module")
def archive(data, tmp_path_factory):
    """Real alerts of Fink's, and one object's alerts in the same form, spread over the files of three nights."""
    fink = pq.read_table(data / "lightcurves/formats/fink_ztf_alerts.parquet").drop_columns(["year", "month", "day"])
    same = [read_alert(path.read_bytes()) for path in sorted(data.glob("alerts/ztf-same-object/*.avro"))]
    for row in (row for alert in same for row in alert["prv_candidates"] or []):
        row["candid"] = row["candid"] and float(row["candid"])  # as Fink's sample has it
    table = pa.concat_tables([fink.slice(0, 24), pa.Table.from_pylist(same, schema=fink.schema)])
    folder = tmp_path_factory.mktemp("fink")
    for day in range(3):
        (folder / f"day={day}").mkdir()
        pq.write_table(table.take(list(range(day, len(table), 3))), folder / f"day={day}/part-0.parquet", coerce_timestamps="us")
    return folder


@pytest.fixture(scope="module")
def whole(archive, cli_fit):
    lines = by_object(cli_fit(archive))
    assert lines["ZTF21abiuvdk"]["p_lensed"] > 0
    return lines


def lines_of(frame):
    return by_object([placeless(json.loads(row.details)) for row in frame.collect()])


def test_the_results_are_fits(spark, archive, whole):
    assert lines_of(snblend.spark.fit(archive, details=True)) == whole


def test_rubins_alerts_are_read_too(spark, data, cli_fit):
    path = data / "lightcurves/formats/fink_lsst_alerts.parquet"
    want = by_object(cli_fit(path))
    assert want
    assert lines_of(snblend.spark.fit(path, details=True)) == want
    scored = snblend.fink.add_verdicts(spark.read.parquet(str(path))).select("diaSource.diaObjectId", "snblend").collect()
    assert len(scored) > len(want)  # the others are asteroids
    got = [(str(row.diaObjectId), row.snblend.asDict()) for row in scored if row.snblend.verdict]
    assert sorted(got) == sorted((name, summary_of(line)) for name, line in want.items())


def test_the_fink_module_fits_each_alert_of_a_stream_by_itself(spark, archive, tmp_path):
    from fink_utils.broker.sparkUtils import connect_to_raw_database

    stream = connect_to_raw_database(str(archive), str(archive / "*"), latestfirst=False)
    scored = snblend.fink.add_verdicts(stream, where=functions.col("day") < 2).select("candid", "snblend")
    sink = scored.writeStream.format("memory").queryName("scored").option("checkpointLocation", str(tmp_path))
    sink.trigger(availableNow=True).start().awaitTermination()
    got = {row.candid: row.snblend.asDict() for row in spark.table("scored").collect()}

    alerts = pq.read_table(archive)
    fitter = snblend.Fitter()
    assert len(got) == len(alerts)
    for i, (candid, day) in enumerate(zip(alerts["candid"].to_pylist(), alerts["day"].to_pylist(), strict=True)):
        if day < 2:
            assert got[candid] == summary_of(snblend.details(fitter.fit(alerts.slice(i, 1))))
        else:
            assert set(got[candid].values()) == {None}
    assert any(verdict["p_lensed"] for verdict in got.values())


def test_faults_are_named_on_the_driver(spark, archive):
    with pytest.raises(snblend.SnblendError, match="use paper, ztf or"):
        snblend.spark.fit(archive, profile="best")
    with pytest.raises(snblend.SnblendError, match="no alerts"):
        snblend.spark.fit(spark.range(1))


def test_a_killed_executor_loses_nothing(spark, archive, whole, tmp_path):
    marker = tmp_path / "killed"
    before = {executor.pid for executor in executors()}

    def die_once(batches):
        for batch in batches:
            try:
                marker.touch(exist_ok=False)
            except FileExistsError:
                yield batch
                continue
            next(parent for parent in psutil.Process().parents() if parent.pid in before).kill()
            psutil.Process().kill()

    results = snblend.spark.fit(archive, details=True)
    assert lines_of(results.mapInArrow(die_once, results.schema)) == whole
    assert len(before - {executor.pid for executor in executors()}) == 1


@pytest.mark.parametrize("size", [1, 2, 3, 5, 20])
def test_a_task_holds_one_batch_and_one_object(size):
    keys = list("abbbbbbbcdddeffff")
    batches = pa.table({snblend.spark._KEY: keys}).to_batches(size)
    parts = [table.column(0).to_pylist() for table in snblend.spark._whole_objects(batches)]
    assert [key for part in parts for key in part] == keys
    assert sum(len(set(part)) for part in parts) == len(set(keys))
    assert all(0 < len(part) - part.count(part[0]) + 1 <= size for part in parts)
