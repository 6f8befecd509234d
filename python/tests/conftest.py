import contextlib
import io
import ipaddress
import json
import os
import socket
import subprocess
from pathlib import Path

import fastavro
import pandas as pd
import psutil
import pytest

import snblend

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("SNBLEND_TEST_DATA", ROOT.parent / "shared")) / "data"


def _loopback_only(call, host_of):
    def guarded(*args, **kwargs):
        host = host_of(*args)
        if host not in (None, "", "localhost", socket.gethostname()):
            try:
                local = ipaddress.ip_address(host).is_loopback
            except ValueError:
                local = False
            if not local:
                raise OSError(f"tests talk to loopback only, not to {host}")
        return call(*args, **kwargs)

    return guarded


def _peer(sock, address):
    return address[0] if sock.family in (socket.AF_INET, socket.AF_INET6) else None


# Set before any broker's package is imported.
socket.socket.connect = _loopback_only(socket.socket.connect, _peer)
socket.socket.connect_ex = _loopback_only(socket.socket.connect_ex, _peer)
socket.getaddrinfo = _loopback_only(socket.getaddrinfo, lambda host, *_: host)
os.environ["MPLBACKEND"] = "Agg"


def pytest_sessionfinish(session):
    skipped = session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped")
    if skipped and os.environ.get("CI"):
        print("\nno test may be skipped in CI")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip(f"the survey data are not in {DATA}")
    return DATA


@pytest.fixture(scope="session")
def cli():
    """Runs the installed command."""

    def run(*args, status=0):
        done = subprocess.run([snblend.command(), *map(str, args)], capture_output=True, text=True, check=False)
        assert done.returncode == status, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def cli_fit(cli):
    """Returns the lines of `snblend fit --json`, less where each came from."""

    def run(*args):
        return [placeless(json.loads(line)) for line in cli("fit", "--json", *args).stdout.splitlines()]

    return run


def placeless(line):
    return {key: value for key, value in line.items() if key not in ("origin", "notes")}


def lines_of(results):
    return [placeless(json.loads(line)) for line in results["details"]]


def by_object(lines):
    assert len({line["object"] for line in lines}) == len(lines)
    return {line["object"]: line for line in lines}


def read_csv(path):
    # The default parser of pandas can be off in the last digit.
    return pd.read_csv(path, engine="pyarrow")


@pytest.fixture(scope="session")
def curves_file(data, tmp_path_factory):
    """Eight simulated Rubin curves, of one image and of two, and one curve too short to fit."""
    table = read_csv(data / "lightcurves/injected/lsst.csv")
    table = table[table["object"].isin([f"lsst-{number:03}" for number in (1, 2, 3, 4, 5, 6, 7, 16)])]
    path = tmp_path_factory.mktemp("curves") / "curves.csv"
    pd.concat([table, table.head(2).assign(object="short")]).to_csv(path, index=False)
    return path


@pytest.fixture
def curves(curves_file):
    return read_csv(curves_file)


@pytest.fixture(scope="session")
def expected(cli_fit, curves_file):
    lines = cli_fit(curves_file)
    assert {"candidate", "rejected", "insufficient"} <= {line["verdict"] for line in lines}
    return lines


@pytest.fixture(scope="session")
def season(cli, tmp_path_factory):
    """A folder of simulated ZTF alerts, with their curves and hosts."""
    folder = tmp_path_factory.mktemp("season")
    cli("simulate", folder, "--lensed=2", "--long-share=1", "--min-snr=40", "--unlensed=2", "--junk=0")
    return folder


def read_alert(packet):
    return next(fastavro.reader(io.BytesIO(packet)))


def summary_of(line):
    """What an adapter must give for a line of the command's JSON."""
    plain = {key: line.get(key) for key in ("verdict", "p_lensed", "class", "score", "delay_measured")}
    medians = {key: line.get(key, {}).get("median") for key in ("redshift", "magnification", "delay", "mu")}
    return plain | medians | {"reason": line["reasons"][0], "found_by": ",".join(line["found_by"])}


def assert_listens_on_loopback_only():
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    addresses = []
    for process in family:
        with contextlib.suppress(psutil.NoSuchProcess):
            addresses += [c.laddr.ip for c in process.net_connections() if c.status == psutil.CONN_LISTEN]
    assert addresses
    assert all(ipaddress.ip_address(address.removeprefix("::ffff:")).is_loopback for address in addresses), addresses
