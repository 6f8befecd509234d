"""Prints the CPU time of snblend.fit over that of `snblend fit --json`, on one table of light curves.

    python python_cpu.py CURVES.csv

Each figure is from a fresh process, and the two programs take turns, so that both meet the same load.
"""

import resource
import statistics
import subprocess
import sys

import snblend

ROUNDS = 3
# How each form comes by its table, which is not timed.
FORMS = {
    "path": "table = sys.argv[1]",
    "pandas": "import pandas; table = pandas.read_csv(sys.argv[1])",
    "astropy": "import pandas, astropy.table; table = astropy.table.Table.from_pandas(pandas.read_csv(sys.argv[1]))",
    "Arrow": "import pyarrow.csv; table = pyarrow.csv.read_csv(sys.argv[1])",
}
TIMED = """
import sys, time, snblend
{prepare}
before = time.process_time()
snblend.fit(table, progress=False)
print(time.process_time() - before)
"""


def run(command: list[str]) -> tuple[float, bytes]:
    """Return the CPU seconds and the output of a command."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.run(command, check=True, capture_output=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, output


def main(path: str) -> None:
    command_line = []
    calls: dict[str, list[float]] = {form: [] for form in FORMS}
    processes = []
    for _ in range(ROUNDS):
        command_line.append(run([snblend.command(), "fit", "--json", path])[0])
        for form, prepare in FORMS.items():
            seconds, output = run([sys.executable, "-c", TIMED.format(prepare=prepare), path])
            calls[form].append(float(output))
            if form == "path":
                processes.append(seconds)
    base = statistics.median(command_line)
    print(f"command line: {base:.2f} s")
    for form, times in calls.items():
        print(f"the call, on {form}: {statistics.median(times) / base:.3f}")
    print(f"the whole process on a path, with Python's start and imports: {statistics.median(processes) / base:.3f}")


if __name__ == "__main__":
    main(sys.argv[1])
