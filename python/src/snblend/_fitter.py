"""Runs fits: stages the input, starts a job in Go, and polls it."""

import functools
import os
import shutil
import tempfile
import time
import uuid
import warnings
import weakref
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import pyarrow as pa

from snblend import _results, _tables
from snblend._engine import Engine, engine
from snblend._errors import SnblendError, SnblendWarning
from snblend._settings import Setting, flags
from snblend._tables import FilePath, Source, Table

OnError = Literal["raise", "warn"]

# A fit that takes less than this shows no bar.
_QUIET_SECONDS = 1.0
# Further notes are only counted in a warning; each row has its own in full.
_MOST_NOTES = 10


def fit(
    source: Source,
    *,
    profile: str | None = None,
    hosts: "Table | FilePath | None" = None,
    name: str = "table",
    errors: OnError = "raise",
    progress: bool = True,
    details: bool = True,
    **settings: Setting,
) -> pd.DataFrame:
    """Say of each light curve whether it is lensed, exactly as ``snblend fit`` does.

    Args:
        source: A pandas, astropy or Arrow table; a file or folder, or a list of them; or a list of alerts as dictionaries.
        profile: "ztf", "lsst" or "paper"; by default that of each curve's survey.
        hosts: A table of galaxies, or its path.
        name: Names the object of a table that has no object column. Random seeds derive from an object's name.
        errors: With "warn", a file that cannot be read is a warning, and the others are fitted.
        progress: Show a bar on standard error once the fit has taken a second.
        details: Keep the column that :func:`details`, :func:`draws` and :func:`plot` need, some 30 kB for each fitted object.
        **settings: Any flag of ``snblend fit`` about reading or fitting, such as ``jobs=2``, ``zero_point=25``,
            ``columns={"time": "T"}`` or ``filter={"selection": {"seeds": 3}}``.

    Returns:
        A row for each object, in the order read, with the columns ``object``, ``verdict``, ``p_lensed`` and so on.

    Raises:
        SnblendError: For bad input or settings.
    """
    fitter = Fitter(profile=profile, hosts=hosts, **settings)
    return fitter._fit(source, name, errors, progress, details)


class Fitter:
    """Settings for many calls of :func:`fit`, so that hosts and classes are read only once in each process.

    It may be shared by threads, inherited by a fork, and pickled. Hosts that were given as a table go with it.
    """

    def __init__(self, *, profile: str | None = None, hosts: "Table | FilePath | None" = None, **settings: Setting) -> None:
        self._hosts: pa.Table | None = None
        if isinstance(hosts, str | os.PathLike):
            settings["hosts"] = Path(_tables.file_name(hosts))
        elif hosts is not None:
            self._hosts = _tables.to_arrow(hosts)
        self._flags = flags({"profile": profile, **settings})
        self._id = uuid.uuid4().hex
        self._session: _Session | None = None

    def __reduce__(self) -> tuple[Callable[..., "Fitter"], tuple[object, ...]]:
        return _unpickle, (self._id, self._flags, self._hosts)

    def fit(
        self, source: Source, *, name: str = "table", errors: OnError = "raise", progress: bool = True, details: bool = True
    ) -> pd.DataFrame:
        """Do as :func:`snblend.fit` does."""
        return self._fit(source, name, errors, progress, details)

    def records(self, source: Source, *, name: str = "table", details: bool = False) -> list[dict[str, Any]]:
        """Return the rows of :meth:`fit` as dictionaries of plain values, with no bar, and notes only in the rows."""
        names = _results.schema(details).names
        rows = self._run(source, name, "raise", False, details)
        return [dict(zip(names, row, strict=True)) for row in rows]

    def arrow(self, source: Source, *, name: str = "table", errors: OnError = "raise", details: bool = False) -> pa.Table:
        """Return the rows of :meth:`fit` as an Arrow table, with no bar, and notes only in the rows."""
        return _results.to_arrow(self._run(source, name, errors, False, details), details)

    def check(self) -> None:
        """Raise now for a bad setting or table of hosts, and not in the first fit."""
        self.records([])

    def _fit(self, source: Source, name: str, errors: OnError, progress: bool, details: bool) -> pd.DataFrame:
        frame = _results.to_pandas(_results.to_arrow(self._run(source, name, errors, progress, details), details))
        _warn_of_notes(frame)
        return frame

    def _run(self, source: Source, name: str, errors: OnError, progress: bool, details: bool) -> list[list[Any]]:
        if errors not in ("raise", "warn"):
            raise SnblendError(f'errors is {errors!r}; use "raise" or "warn"')
        session = self._session
        if session is None or not session.engine.usable():
            session = self._session = _Session(self._flags, self._hosts)
        name = str(name)  # Rubin's ids are numbers
        rows = []
        with tempfile.TemporaryDirectory(prefix="snblend-") as folder:
            paths = _tables.stage(source, Path(folder), name)
            aliases = {path: name for path in paths if path.startswith(folder)}
            job = session.run(paths, aliases, details=details, keep_going=errors == "warn")
            # A traceback can outlive an interrupt, so the job is stopped here and not when it is collected.
            with closing(job), _bar(progress) as show:
                for status in job:
                    rows += status.get("rows", [])
                    show(status["done"], status["total"])
                    for message in status.get("warnings", []):
                        warnings.warn(message, SnblendWarning, stacklevel=4)
        return rows


@functools.lru_cache(maxsize=4)
def _unpickled(identity: str) -> Fitter:
    return Fitter()


def _unpickle(identity: str, made_flags: list[str], hosts: pa.Table | None) -> Fitter:
    """Dask and Spark unpickle a fitter for each task. Returning the same one keeps its hosts loaded."""
    fitter = _unpickled(identity)
    fitter._id = identity
    fitter._flags = made_flags
    fitter._hosts = hosts
    return fitter


class _Session:
    """A fitter's counterpart in one Go runtime."""

    def __init__(self, made_flags: list[str], hosts: pa.Table | None) -> None:
        self.engine = engine()
        self._id = uuid.uuid4().hex
        self._flags = made_flags
        self._aliases = {}
        self._folder = None if hosts is None else tempfile.mkdtemp(prefix="snblend-")
        weakref.finalize(self, _close, os.getpid(), self.engine, self._id, self._folder)
        if hosts is not None:
            path = Path(f"{self._folder}/hosts.parquet")
            _tables.write_parquet(hosts, path)
            self._flags = [*made_flags, f"--hosts={path}"]
            self._aliases[str(path)] = "hosts"

    def run(self, paths: list[str], aliases: dict[str, str], **options: bool) -> Generator[dict[str, Any], None, None]:
        """Yield the job's news some ten times a second, and stop it if the caller stops."""
        job = uuid.uuid4().hex
        try:
            self.engine.call("start", fitter=self._id, flags=self._flags, job=job, paths=paths, aliases=aliases | self._aliases, **options)
            finished = False
            while not finished:
                status = self.engine.call("poll", job=job)
                finished = status["finished"]
                yield status
            # Go has the hosts now, and a pool's workers end without running finalizers.
            if self._folder is not None:
                shutil.rmtree(self._folder, ignore_errors=True)
        finally:
            self.engine.release(job=job)


def _close(pid: int, owner: Engine, fitter: str, folder: str | None) -> None:
    if pid != os.getpid():
        return  # a fork's copy must leave its parent's file alone
    owner.forget(fitter)
    if folder is not None:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _bar(wanted: bool) -> Iterator[Callable[[int, int], None]]:
    started = time.monotonic()
    bar = None

    def show(done: int, total: int) -> None:
        nonlocal bar
        if bar is not None:
            bar.update(done - bar.n)
        elif wanted and done < total and time.monotonic() - started > _QUIET_SECONDS:
            from tqdm import tqdm

            bar = tqdm(desc="fitting", total=total, initial=done, unit=" objects", mininterval=0.5, leave=False)

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()


def _warn_of_notes(frame: pd.DataFrame) -> None:
    first_origins: dict[str, str] = {}
    for origin, notes in zip(frame["origin"], frame["notes"], strict=True):
        for note in notes:
            first_origins.setdefault(note, origin)
    messages = [f"{origin}: {note}" for note, origin in first_origins.items()]
    if len(messages) > _MOST_NOTES:
        messages[_MOST_NOTES:] = [f"and {len(messages) - _MOST_NOTES} more notes; see the column notes"]
    for message in messages:
        warnings.warn(message, SnblendWarning, stacklevel=4)
