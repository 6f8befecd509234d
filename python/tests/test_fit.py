"""The package gives what the command line gives, whatever holds the table."""

import io
import json
import tempfile
import warnings

import astropy.table
import astropy.time
import astropy.units
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import lines_of, read_alert, read_csv

import snblend

pytestmark = pytest.mark.filterwarnings("ignore::snblend.SnblendWarning")


def through_fits(frame):
    """Gives big-endian numbers, and text as bytes."""
    file = io.BytesIO()
    astropy.table.Table.from_pandas(frame).write(file, format="fits")
    file.seek(0)
    return astropy.table.Table.read(file, format="fits")


FORMS = {
    "pandas": lambda frame: frame,
    "pandas, indexed and categorical": lambda frame: frame.astype({"band": "category"}).set_index("object"),
    "pandas, nullable": lambda frame: frame.convert_dtypes(),
    "pandas, a row for each object": lambda frame: frame.groupby("object", sort=False).agg(list),
    "arrow": pa.Table.from_pandas,
    "arrow batch": pa.RecordBatch.from_pandas,
    "astropy": astropy.table.Table.from_pandas,
    "astropy from FITS": through_fits,
    "dictionary": lambda frame: frame.to_dict("list"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_gives_the_command_lines_results(form, curves, expected):
    assert lines_of(snblend.fit(FORMS[form](curves))) == expected


def test_a_path_gives_the_command_lines_very_bytes(cli, curves_file):
    want = cli("fit", "--json", curves_file).stdout.splitlines()
    for source in (curves_file, str(curves_file.parent), curves_file.parent.glob("*.csv")):
        assert list(snblend.fit(source)["details"]) == want


def flattened(value, name=""):
    if not isinstance(value, dict):
        return {name: value}
    members = (flattened(member, name if key == "median" else f"{name}_{key}".lstrip("_")) for key, member in value.items())
    return {key: cell for member in members for key, cell in member.items()}


def test_every_column_is_its_value_in_the_json(curves):
    results = snblend.fit(curves)
    assert results.columns.is_unique
    assert {"object", "verdict", "p_lensed", "delay", "delay_lo", "evidence_delay", "host_z", "delta_chi2_g"} <= set(results)
    for _, row in results.iterrows():
        want = flattened(snblend.details(row))
        for name, cell in row.drop("details").items():
            if isinstance(cell, list):
                assert cell == (want.get(name) or []), name
            else:
                assert (None if pd.isna(cell) else cell) == want.get(name), name
    unfitted = snblend.fit(curves.head(2))
    assert list(unfitted["verdict"]) == ["insufficient"]
    assert unfitted.dtypes.equals(results.dtypes)


def test_hosts_may_be_a_table_or_a_path(cli_fit, curves, curves_file, expected, tmp_path):
    hosts = pd.DataFrame({"object": ["lsst-001", "lsst-016"], "z": [0.1, 0.3], "z_err": [0.01, 0.02]})
    hosts.to_csv(tmp_path / "hosts.csv", index=False)
    want = cli_fit("--hosts", tmp_path / "hosts.csv", curves_file)
    assert want[0]["p_lensed"] != expected[0]["p_lensed"]
    for given in (hosts, astropy.table.Table.from_pandas(hosts), tmp_path / "hosts.csv"):
        assert lines_of(snblend.fit(curves, hosts=given)) == want
    with pytest.warns(snblend.SnblendWarning, match="^hosts: no row has a redshift"):
        snblend.fit(curves.head(2), hosts=hosts[["object"]].assign(mag_r=20.0))


def test_a_fitter_reads_its_hosts_once(curves, tmp_path):
    (tmp_path / "hosts.csv").write_text("object,z\nlsst-001,0.25\n")
    fitter = snblend.Fitter(hosts=tmp_path / "hosts.csv")
    fitter.check()
    (tmp_path / "hosts.csv").unlink()
    assert fitter.records(curves.head(2))[0]["host_z"] == 0.25


def test_hosts_that_suit_no_object_are_a_warning_even_after_a_check(curves):
    fitter = snblend.Fitter(hosts=pd.DataFrame({"object": ["another"], "z": [0.25]}))
    fitter.check()
    with pytest.warns(snblend.SnblendWarning, match="^hosts: "):
        fitter.records(curves.groupby("object").head(1))


def test_settings_are_the_command_lines_flags(cli_fit, curves, tmp_path):
    table = curves[curves["object"] == "lsst-016"].rename(columns={"mjd": "T"})
    table.to_csv(tmp_path / "t.csv", index=False)
    flags = ["--profile=ztf", "--columns=time=T", "--filter.selection.seeds=2", "--zero-point=30", "--filter.bands=g,r"]
    got = snblend.fit(
        table, profile="ztf", columns={"time": "T"}, filter={"selection": {"seeds": 2}, "bands": ["g", "r"]}, zero_point=30, jobs=1
    )
    assert lines_of(got) == cli_fit(*flags, tmp_path / "t.csv")
    assert got["vote_seeds"][0] == 2


def test_a_table_without_objects_takes_the_name(cli_fit, data):
    path = data / "lightcurves/formats/iPTF16geu.csv"
    results = snblend.fit(read_csv(path), name="iPTF16geu")
    assert lines_of(results) == cli_fit(path)
    assert results["origin"][0] == "iPTF16geu"


@pytest.mark.parametrize("unit_in", ["column", "quantity", "header"])
def test_astropy_units_masks_and_times_count(unit_in, cli_fit, curves, tmp_path):
    frame = curves[curves["object"] == "lsst-016"][["object", "mjd", "band", "flux", "fluxerr"]]
    table = astropy.table.Table(astropy.table.Table.from_pandas(frame), masked=True)
    table["flux"].mask[::7] = True
    if unit_in == "header":
        table.meta["ZP"] = np.float64(23.9)
    else:
        table["flux"].unit = table["fluxerr"].unit = astropy.units.uJy
    table.write(tmp_path / "t.ecsv")
    if unit_in == "quantity":
        table = astropy.table.QTable(table)
        table["mjd"] = astropy.time.Time(frame["mjd"], format="mjd")
    got = lines_of(snblend.fit(table))
    assert got == cli_fit(tmp_path / "t.ecsv")
    assert got[0]["points"] == len(frame) - len(frame[::7])
    assert max(point["flux"] for point in got[0]["photometry"]) > 100 * frame["flux"].max()


def test_a_column_may_mix_numbers_and_limits(cli_fit, tmp_path):
    table = pd.DataFrame({"mjd": [60000.0, 60001, 60002], "band": "g", "mag": [">20.5", 19.5, None], "magerr": [None, 0.1, 0.1]})
    table.to_csv(tmp_path / "table.csv", index=False)
    assert lines_of(snblend.fit(table)) == cli_fit(tmp_path / "table.csv")


def test_half_precision_is_read_and_an_unwritable_column_is_named(curves):
    table = curves.head(2)
    assert snblend.fit(table.astype({"flux": "float16"}))["points"][0] == 2
    with pytest.raises(snblend.SnblendError, match="'extras'"):
        snblend.fit(table.assign(extras=[{}, {}]))


def test_alerts_may_be_dictionaries(cli_fit, data):
    paths = sorted(data.glob("alerts/ztf-same-object/*.avro"))
    alerts = [read_alert(path.read_bytes()) for path in paths]
    got = lines_of(snblend.fit(alerts))
    assert got == cli_fit(*paths)
    assert got[0]["p_lensed"] > 0


def test_each_alert_has_its_own_limit_and_its_own_error(data):
    alerts = [read_alert(path.read_bytes()) for path in sorted(data.glob("alerts/ztf-same-object/*.avro"))]
    want = lines_of(snblend.fit(alerts))
    with pytest.warns(snblend.SnblendWarning, match="alert-0.json: it is no ZTF or Rubin alert"):
        got = snblend.fit([{"candidate": {}}, *alerts], errors="warn", limits={"message_bytes": 200_000})
    assert lines_of(got) == want


def test_finks_rows_may_be_a_table_or_dictionaries(cli_fit, data, tmp_path):
    alerts = pq.read_table(data / "lightcurves/formats/fink_ztf_alerts.parquet").slice(0, 6)
    pq.write_table(alerts, tmp_path / "alerts.parquet")
    want = cli_fit(tmp_path / "alerts.parquet")
    assert any("p_lensed" in line for line in want)
    for source in (alerts, alerts.to_pandas(), alerts.to_pylist()):
        assert lines_of(snblend.fit(source)) == want


BAD_TABLES = {
    "no error column": lambda frame: frame.drop(columns="fluxerr"),
    "text for a flux": lambda frame: frame.assign(flux="bright"),
    "ids as floats": lambda frame: frame.assign(object=1.7e17),
    "no rows": lambda frame: frame.head(0),
}


@pytest.mark.parametrize("fault", BAD_TABLES)
def test_a_bad_table_raises_the_command_lines_message(fault, cli, curves, tmp_path):
    table = BAD_TABLES[fault](curves)
    table.to_parquet(tmp_path / "table.parquet", index=False)
    printed = cli("fit", tmp_path / "table.parquet", status=1).stderr.splitlines()[0]
    with pytest.raises(snblend.SnblendError) as raised:
        snblend.fit(table)
    assert f"snblend: {raised.value}" == printed.replace(str(tmp_path / "table.parquet"), "table")


@pytest.mark.parametrize(
    "settings",
    [{"profile": "best"}, {"jobs": -1}, {"zero_point": 3631}, {"hosts": "/no/such.csv"}, {"colour": "red"}, {"max_rows": "many"}],
    ids=lambda settings: next(iter(settings)),
)
def test_a_bad_setting_raises_the_command_lines_message(settings, cli, curves_file):
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in settings.items()]
    with pytest.raises(snblend.SnblendError) as raised:
        snblend.fit(curves_file, **settings)
    assert f"snblend: {raised.value}\n" == cli("fit", *flags, curves_file, status=1).stderr


def test_a_bad_file_raises_or_is_passed_over(cli, curves_file, expected, tmp_path):
    (tmp_path / "cut.parquet").write_bytes(b"PAR1\x15" + bytes(range(200)))
    for bad in (tmp_path / "cut.parquet", tmp_path / "missing.csv"):
        with pytest.raises(snblend.SnblendError) as raised:
            snblend.fit([curves_file, bad])
        assert f"snblend: {raised.value}" in cli("fit", bad, status=1).stderr.splitlines()
    with pytest.warns(snblend.SnblendWarning, match="cut.parquet"):
        assert lines_of(snblend.fit([tmp_path / "cut.parquet", curves_file], errors="warn")) == expected


@pytest.mark.parametrize(
    "source",
    [None, 3, b"bytes", [1], [pd.DataFrame()], [{}], pd.DataFrame(), pd.Series([1.0]), pd.DataFrame([[1, 2]], columns=["a", "a"]), "a\0b"],
    ids=lambda source: type(source).__name__,
)
def test_what_is_no_light_curve_raises(source):
    with pytest.raises((TypeError, snblend.SnblendError)):
        snblend.fit(source)


def test_notes_are_warnings_and_no_file_is_left(curves, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    table = curves[["mjd", "band", "flux", "fluxerr"]].head(3)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = snblend.fit(table, hosts=pd.DataFrame({"object": ["table"], "z": [0.1]}))
    assert [str(warning.message) for warning in caught] == [f"table: {note}" for note in results["notes"][0]]
    assert "nJy" in str(caught[0].message)
    assert caught[0].filename == __file__
    assert list(tmp_path.iterdir()) == []


def test_draws_and_picture(curves, expected):
    results = snblend.fit(curves)
    want = next(line for line in expected if line["verdict"] == "candidate")
    assert snblend.draws(results, want["object"]).to_dict("records") == want["draws"]
    for source in (results.set_index("object"), json.loads(json.dumps(want))):
        figure = snblend.plot(source, want["object"])
        figure.savefig(io.BytesIO())
        assert figure.get_suptitle().startswith(f"{want['object']}: candidate")
        assert sum(len(bars.lines[0].get_xdata()) for bars in figure.axes[0].containers) == len(want["photometry"])
        assert len(figure.axes[2].collections[0].get_offsets()) == len(want["draws"])
    for call in (snblend.draws, snblend.plot):
        with pytest.raises(snblend.SnblendError, match="it is insufficient"):
            call(results, "short")
        with pytest.raises(snblend.SnblendError, match="name one"):
            call(results)
    with pytest.raises(snblend.SnblendError, match="details=True"):
        snblend.draws(snblend.fit(curves.head(2), details=False))
