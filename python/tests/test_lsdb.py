"""A HATS catalogue on a Dask cluster of two worker processes."""

import os
import signal

import distributed
import lsdb
import nested_pandas
import numpy as np
import pandas as pd
import pytest
from conftest import assert_listens_on_loopback_only, by_object, lines_of, read_csv

import snblend
import snblend.lsdb

pytestmark = pytest.mark.filterwarnings("ignore::snblend.SnblendWarning")
OBJECTS = 24
FIRST_ID = 600_000_000_000_000_001  # as Rubin's are, too long for a float


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, scheduler_kwargs=scheduler, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert_listens_on_loopback_only()
        yield client


@pytest.fixture(scope="module")
def archive(data, tmp_path_factory):
    """A catalogue in the form of Rubin's, and hosts that are found by position."""
    rows = read_csv(data / "lightcurves/injected/lsst.csv")
    number = pd.factorize(rows["object"])[0]
    rows = rows.assign(object=FIRST_ID + number)[number < OBJECTS]
    rows.columns = ["diaObjectId", "midpointMjdTai", "band", "psfDiffFlux", "psfDiffFluxErr"]
    objects = nested_pandas.NestedFrame.from_flat(rows, base_columns=[], on="diaObjectId", name="diaObjectForcedSource").reset_index()
    objects["ra"] = np.linspace(5, 355, OBJECTS)
    objects["dec"] = -20.0
    path = tmp_path_factory.mktemp("hats") / "objects"
    lsdb.from_dataframe(objects, margin_threshold=None, highest_order=0).write_catalog(path, progress_bar=False)
    return path, pd.DataFrame({"ra": objects["ra"], "dec": objects["dec"], "z": 0.3})


@pytest.fixture(scope="module")
def whole(archive, cli_fit):
    path, hosts = archive
    hosts.to_csv(path.parent / "hosts.csv", index=False)
    lines = by_object(cli_fit("--hosts", path.parent / "hosts.csv", path))
    assert len(lines) == OBJECTS
    assert all(line["host"]["listed"] and line["p_lensed"] > 0 for line in lines.values())
    return lines


def test_the_results_are_fits_and_make_a_catalogue(client, archive, whole, tmp_path):
    path, hosts = archive
    lazy = snblend.lsdb.fit(path, hosts=hosts, details=True)
    assert lazy.npartitions > 2
    lazy.write_catalog(tmp_path / "results", progress_bar=False)
    results = lsdb.open_catalog(tmp_path / "results").compute(progress_bar=False)
    assert by_object(lines_of(results)) == whole
    assert list(results["p_lensed"]) == [whole[str(name)]["p_lensed"] for name in results["diaObjectId"]]
    source = lsdb.open_catalog(path).compute(progress_bar=False)
    assert results[["diaObjectId", "ra"]].equals(source[["diaObjectId", "ra"]])
    assert by_object(lines_of(snblend.fit(source, hosts=hosts))) == whole


def test_a_killed_worker_loses_nothing(client, archive, whole, tmp_path):
    path, hosts = archive
    marker = tmp_path / "killed"

    def die_once(partition):
        try:
            marker.touch(exist_ok=False)
        except FileExistsError:
            return partition
        distributed.get_worker()  # raises anywhere else
        os.kill(os.getpid(), signal.SIGKILL)

    before = set(client.run(os.getpid).values())
    lazy = snblend.lsdb.fit(path, hosts=hosts, details=True)
    results = lazy.map_partitions(die_once, meta=lazy.meta).compute(progress_bar=False)
    assert by_object(lines_of(results)) == whole
    client.wait_for_workers(2)
    assert len(before - set(client.run(os.getpid).values())) == 1


def test_a_query_may_empty_a_partition_or_its_curves(client, archive):
    catalog = lsdb.open_catalog(archive[0])
    one = snblend.lsdb.fit(catalog.query("ra < 6")).compute(progress_bar=False)
    assert list(one["object"]) == [str(FIRST_ID)]
    assert "details" not in one
    assert snblend.lsdb.fit(catalog.query("diaObjectForcedSource.midpointMjdTai < 0")).compute(progress_bar=False).empty


def test_faults_are_named(client, archive):
    with pytest.raises(snblend.SnblendError, match="use paper, ztf or"):
        snblend.lsdb.fit(archive[0], profile="best")
    catalog = lsdb.open_catalog(archive[0])
    with pytest.raises(snblend.SnblendError, match="name the objects"):
        snblend.lsdb.fit(catalog[["ra", "dec", "diaObjectForcedSource"]])
    with pytest.raises(RuntimeError, match="has no column for a time"):  # LSDB wraps a task's exception
        snblend.lsdb.fit(catalog[["ra", "dec", "diaObjectId"]]).compute(progress_bar=False)
