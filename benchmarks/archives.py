"""Prints the CPU time and the peak memory of the workers, as an archive grows on a local cluster of two. Linux only.

    python archives.py dask RUBIN_CURVES.csv    # with the columns object, mjd, band, flux and fluxerr
    python archives.py spark FINK_ALERTS.parquet

Each line is from a fresh cluster, whose start is not counted.
"""

import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.parquet as pq

# The visits of ten years to one place.
VISITS = 800
SURVEY_DAYS = 3650
FIRST_MJD = 61000
NOISE_NJY = 300.0


def cpu_seconds() -> float:
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    return sum(sum(process.cpu_times()[:4]) for process in family)


def peak_megabytes(pid: int) -> float:
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) / 1024


def report(label: str, rows: int, work: Callable[[], object], workers: Callable[[], list[int]], results: Path) -> None:
    before = cpu_seconds()
    work()
    seconds = cpu_seconds() - before
    files = [*results.rglob("Npix=*.parquet"), *results.glob("part-*.parquet")]
    verdicts = pd.concat(pq.read_table(file, columns=["verdict"]).to_pandas() for file in files)["verdict"]
    fitted = (verdicts != "insufficient").sum()
    peak = max(map(peak_megabytes, workers()))
    print(f"{label}: {len(verdicts)} objects, {fitted} fitted, {rows} rows; {seconds:.1f} s of CPU; {peak:.0f} MB a worker", flush=True)


def noise(objects: int) -> pd.DataFrame:
    """Return forced photometry of places where nothing happens."""
    random = np.random.default_rng(1)
    rows = objects * VISITS
    return pd.DataFrame(
        {
            "object": np.repeat(np.arange(1, objects + 1), VISITS),
            "mjd": FIRST_MJD + random.uniform(0, SURVEY_DAYS, rows),
            "band": random.choice(list("ugrizy"), rows),
            "flux": random.normal(0, NOISE_NJY, rows).astype("float32"),
            "fluxerr": np.float32(NOISE_NJY),
        }
    )


def on_dask(label: str, rows: pd.DataFrame, partitions: int) -> None:
    import distributed
    import lsdb
    import nested_pandas
    from hats.pixel_math import healpix_shim

    import snblend.lsdb

    objects = nested_pandas.NestedFrame.from_flat(rows, base_columns=[], on="object", name="curve").reset_index()
    # Objects are dealt out evenly to pixels, a partition each.
    order = 2
    centres = pd.DataFrame({"ra": np.arange(0, 360, 1.0) + 0.5, "dec": np.resize([-50.0, -25.0, 0.0, 25.0, 50.0], 360)})
    centres["pixel"] = healpix_shim.radec2pix(order, centres["ra"].to_numpy(), centres["dec"].to_numpy()).tolist()
    centres = centres.groupby("pixel").first()
    objects["ra"], objects["dec"] = centres.to_numpy()[np.arange(len(objects)) % partitions].T
    with tempfile.TemporaryDirectory() as folder:
        source, results = Path(folder, "source"), Path(folder, "results")
        catalog = lsdb.from_dataframe(objects, lowest_order=order, highest_order=order, drop_empty_siblings=False, margin_threshold=None)
        catalog.write_catalog(source, progress_bar=False)
        loopback = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
        cluster = distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", worker_dashboard_address="127.0.0.1:0", scheduler_kwargs=loopback
        )
        with cluster, distributed.Client(cluster) as client:
            client.run(exec, "import snblend.lsdb")
            report(
                f"{label} in {catalog.npartitions} partitions",
                len(rows),
                lambda: snblend.lsdb.fit(source, survey="lsst").write_catalog(results, progress_bar=False),
                lambda: list(client.run(os.getpid).values()),
                results,
            )


def on_spark(sample: pa.Table, copies: int) -> None:
    from pyspark.find_spark_home import _find_spark_home
    from pyspark.sql import SparkSession

    import snblend.spark

    os.environ.update(SPARK_HOME=_find_spark_home(), SPARK_SCALA_VERSION="2.13", SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "4",
        "spark.sql.execution.arrow.maxRecordsPerBatch": "200",
    }
    spark = SparkSession.Builder().master("local-cluster[2,1,1024]").config(map=dict(settings)).getOrCreate()

    def python_workers() -> list[int]:
        return [child.pid for child in psutil.Process().children(recursive=True) if "pyspark.daemon" in child.cmdline()]

    with tempfile.TemporaryDirectory() as folder:
        source, results = Path(folder, "source"), Path(folder, "results")
        source.mkdir()
        others = sample.drop_columns([name for name in sample.column_names if name == "objectId" or name.startswith("cutout")])
        for copy in range(copies):
            names = [f"{name}-{copy}" for name in sample["objectId"].to_pylist()]
            pq.write_table(others.append_column("objectId", [names]), source / f"{copy}.parquet", coerce_timestamps="us")
        snblend.spark.fit(source / "0.parquet").collect()
        report(
            "alerts in 4 tasks", copies * len(sample), lambda: snblend.spark.fit(source).write.parquet(str(results)), python_workers, results
        )
    spark.stop()


def main(engine: str, path: str) -> None:
    if engine == "spark":
        for copies in (8, 64):
            on_spark(pq.read_table(path), copies)
        return
    on_dask("supernovae", pd.read_csv(path, usecols=["object", "mjd", "band", "flux", "fluxerr"]), partitions=4)
    for objects, partitions in ((2000, 4), (16000, 32), (16000, 4)):
        on_dask("noise", noise(objects), partitions)


if __name__ == "__main__":
    main(*sys.argv[1:])
