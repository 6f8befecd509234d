"""Threads, forks, spawned workers and Ctrl-C."""

import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest
from conftest import lines_of

import snblend

pytestmark = pytest.mark.filterwarnings("ignore::snblend.SnblendWarning")


def fit_part(fitter, part):
    return lines_of(fitter.fit(part))


def parts_of(curves):
    return [part for _, part in curves.groupby("object", sort=False)]


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_workers_fit_after_their_parent_has(method, curves):
    fitter = snblend.Fitter(survey="lsst", hosts=pd.DataFrame({"object": ["lsst-016"], "z": [0.3]}))
    want = lines_of(fitter.fit(curves))
    with multiprocessing.get_context(method).Pool(2) as pool:
        got = pool.starmap(fit_part, [(fitter, part) for part in parts_of(curves)])
        with pytest.raises(snblend.SnblendError, match="no column"):
            pool.apply(snblend.fit, [curves.drop(columns="flux")])
    assert [line for lines in got for line in lines] == want
    assert lines_of(fitter.fit(curves)) == want


def in_fork(check):
    process = multiprocessing.get_context("fork").Process(target=check)
    process.start()
    process.join()
    assert process.exitcode == 0


def test_a_fork_of_a_fork_fits_while_a_thread_does(curves, expected):
    fitter = snblend.Fitter()

    def grandchild():
        assert lines_of(fitter.fit(curves)) == expected

    def child():
        grandchild()
        in_fork(grandchild)
        grandchild()

    grandchild()
    with ThreadPoolExecutor(1) as threads:
        running = threads.submit(grandchild)
        in_fork(child)
        running.result()


def test_a_fork_replaces_a_helper_that_was_killed(curves, expected):
    fitter = snblend.Fitter()
    fitter.check()

    def child():
        fitter.check()
        (helper,) = psutil.Process().children()
        helper.kill()
        os.waitid(os.P_PID, helper.pid, os.WEXITED | os.WNOWAIT)
        assert lines_of(fitter.fit(curves)) == expected

    in_fork(child)


def test_threads_share_a_fitter(curves):
    fitter = snblend.Fitter(survey="lsst")
    with ThreadPoolExecutor(4) as threads:
        got = list(threads.map(lambda part: fit_part(fitter, part), parts_of(curves)))
    assert [line for lines in got for line in lines] == lines_of(fitter.fit(curves))


# The first fit would take hours. Once it has been stopped, the process must fall idle and fit again.
INTERRUPTED = """
import os, signal, sys, time, psutil, snblend
signal.signal(signal.SIGINT, signal.default_int_handler)
if sys.argv[2] == "forked":
    snblend.fit([])
    if os.fork():
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        sys.exit(os.waitstatus_to_exitcode(os.wait()[1]))
try:
    snblend.fit([sys.argv[1]] * 500, profile="paper")
except KeyboardInterrupt:
    family = [psutil.Process(), *psutil.Process().children()]
    def busy():
        before = sum(sum(p.cpu_times()[:2]) for p in family)
        time.sleep(0.5)
        return sum(sum(p.cpu_times()[:2]) for p in family) - before > 0.02
    while busy():
        pass
    print(len(snblend.fit(sys.argv[1])))
"""


@pytest.mark.parametrize("place", ["here", "forked"])
def test_a_long_fit_shows_progress_and_stops_on_ctrl_c(place, curves_file, expected):
    command = [sys.executable, "-c", INTERRUPTED, curves_file, place]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True) as process:
        try:
            shown = b""
            while f"/{500 * len(expected)} ".encode() not in shown:
                more = process.stderr.read1()
                assert more, shown
                shown += more
            os.killpg(process.pid, signal.SIGINT)
            printed, _ = process.communicate(timeout=120)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    assert b"fitting" in shown
    assert (process.returncode, int(printed)) == (0, len(expected))
