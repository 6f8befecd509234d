"""Times snblend on the unlensed supernovae of the simulated sky, beside a peer.

    python nightly.py --data DIR --snblend BINARY --survey ztf|lsst [--release BINARY] [--sncosmo]

DIR holds lightcurves/sky and spectra. With --release, both binaries run `evaluate --nightly`
on the same objects. With --sncosmo, each whole light curve is also fitted by sncosmo with a
free redshift, which needs `pip install sncosmo iminuit`. snblend runs again and again while
the peer works, so that both meet the same load. All times are CPU times.
"""

import argparse
import csv
import gzip
import hashlib
import json
import re
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

MILLISECONDS = {"µs": 1e-3, "ms": 1.0, "s": 1e3}


@dataclass
class Run:
    """One run of `snblend evaluate`. The counts are of all objects together."""

    milliseconds: float  # for each object
    objects: int
    looks: int
    rough_fits: int
    full_fits: int


def write_sample(sky: Path, survey: str, half: str, count: int, path: Path) -> None:
    """Writes the light curves of the first unlensed objects of a half."""
    parity = {"tune": 0, "check": 1}[half]
    with open(sky / f"{survey}-truth.csv") as truth:
        unlensed = [row["object"] for row in csv.DictReader(truth) if row["images"] == "1"]
    names = [name for name in unlensed if hashlib.sha256(name.encode()).digest()[0] % 2 == parity]
    chosen = set(names[:count])
    with gzip.open(sky / f"{survey}.csv.gz", "rt") as source, open(path, "w") as sample:
        sample.write(next(source))
        sample.writelines(line for line in source if line.partition(",")[0] in chosen)


def evaluate(binary: str, arguments: list[str]) -> Run:
    done = subprocess.run([binary, "evaluate", "--unlensed", "--json", *arguments], capture_output=True, text=True, check=True)
    cost = re.search(r"([\d.]+)(µs|ms|s) of CPU each", done.stderr)
    if cost is None:
        raise SystemExit(f"{binary} printed no CPU time: {done.stderr}")
    histories = [outcome.get("history", {}) for outcome in json.loads(done.stdout)["objects"]]
    return Run(
        milliseconds=float(cost[1]) * MILLISECONDS[cost[2]],
        objects=len(histories),
        looks=sum(history.get("fits", 0) for history in histories),
        rough_fits=sum(history.get("rough_fits", 0) for history in histories),
        full_fits=sum(history.get("full_fits", 0) for history in histories),
    )


def beside(peer: Callable[[], float], binary: str, variants: dict[str, list[str]]) -> None:
    """Runs each variant of snblend's arguments in turn until the peer, which returns its milliseconds, has finished."""
    runs: dict[str, list[Run]] = {name: [] for name in variants}
    with ThreadPoolExecutor() as pool:
        theirs = pool.submit(peer)
        while True:
            for name, arguments in variants.items():
                runs[name].append(evaluate(binary, arguments))
            if theirs.done():
                break
    print(f"  the peer: {theirs.result():.1f} ms an object")
    for name, repeats in runs.items():
        run = repeats[0]
        each = statistics.mean(repeat.milliseconds for repeat in repeats)
        print(f"  {name}: {each:.1f} ms an object, {each / theirs.result():.3f} of the peer ({len(repeats)} runs)")
        if run.looks:
            look = each * run.objects / run.looks
            print(f"    {run.looks} looks, {run.rough_fits} rough and {run.full_fits} full; {look:.2f} ms a look, {look / theirs.result():.4f} of the peer")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--snblend", required=True)
    parser.add_argument("--survey", choices=["ztf", "lsst"], required=True)
    parser.add_argument("--half", choices=["tune", "check"], default="check")
    parser.add_argument("--count", type=int, default=300, help="unlensed objects")
    parser.add_argument("--release", help="another snblend binary")
    parser.add_argument("--sncosmo", action="store_true")
    options = parser.parse_args()

    sky = options.data / "lightcurves" / "sky"
    with tempfile.TemporaryDirectory() as folder:
        sample = Path(folder) / "sample.csv"
        write_sample(sky, options.survey, options.half, options.count, sample)
        whole = ["--profile", options.survey, str(sample)]
        nightly = ["--nightly", *whole]
        with_hosts = ["--hosts", str(sky / f"{options.survey}-hosts.csv"), *nightly]
        if options.release:
            print(f"{options.survey}, beside {options.release} night by night")
            variants = {"night by night": nightly, "the same with hosts": with_hosts}
            beside(lambda: evaluate(options.release, nightly).milliseconds, options.snblend, variants)
        if options.sncosmo:
            import salt3

            print(f"{options.survey}, beside one sncosmo fit of each whole light curve")
            variants = {"the full fit": whole, "night by night with hosts": with_hosts}
            beside(lambda: salt3.time_fits(options.data / "spectra", options.survey, sample), options.snblend, variants)


if __name__ == "__main__":
    main()
