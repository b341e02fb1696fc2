"""How long a user waits for whole commands, from the interpreter's start to its end.

python benchmarks/waiting.py [ROUNDS]

The commands take turns, and each figure is the median over the rounds. Our modules are compiled
first, as an install leaves them. opa2019a, nju2021a and desai2016 are taken from the folder that
ERPTIDES_DATA names, by default ../shared/data.
"""

import compileall
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
THREE_PRIORS = "--prior iers2010 --prior madzak2016 --prior erptides2026"
FOUR_PRIORS = f"{THREE_PRIORS} --prior desai2016"
LIBRARIES = "numpy, pandas, scipy.stats, statsmodels.stats.multitest"
NJU2021A = "nju2021a.eob --applied iers2010 --prior erptides2026"
SESSIONS = 3_600

COMMANDS = {
    "importing the libraries": f"-c 'import {LIBRARIES}'",
    "hourly": f"-m erptides compare hourly.csv {THREE_PRIORS}",
    "hourly with --report": f"-m erptides compare hourly.csv {THREE_PRIORS} --report report",
    "opa2019a": f"-m erptides compare opa2019a.eob --applied iers2010 {FOUR_PRIORS}",
    "nju2021a": f"-m erptides compare {NJU2021A} --prior iers2010",
    "fit to nju2021a": f"-m erptides fit {NJU2021A} --out fitted.txt",
    "rates": f"-m erptides compare rates.csv {FOUR_PRIORS}",
    "ten times the rates": f"-m erptides compare more-rates.csv {FOUR_PRIORS}",
}
# A command, the one that it is measured against, and the most that their ratio should be.
TARGETS = (
    ("hourly", "importing the libraries", 2),
    ("hourly with --report", "importing the libraries", 7),
    ("opa2019a", "importing the libraries", 2.5),
    ("fit to nju2021a", "nju2021a", 4),
    ("ten times the rates", "rates", 12),
)
MOST_MB = 500


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float


def write_inputs() -> None:
    """Into the current folder. Ten times the rates are the same sessions on nine more days each."""
    import numpy as np

    import erptides
    import validation
    from plugins import downloads

    for series in (downloads.OPA2019A, downloads.NJU2021A):
        Path(series.file_name).write_bytes(downloads.fetch(series)[0].data)
    erptides.simulate("madzak2016", "iers2010", out="hourly.csv")
    few = validation.paper_like_schedule(SESSIONS)
    many = erptides.Schedule(
        "ten times",
        tuple(f"{name}+{day}" for day in range(10) for name in few.sessions),
        np.add.outer(np.arange(10), few.mid_mjd).ravel(),
        np.tile(few.hours, 10),
        np.tile(few.daily_sigmas, (10, 1)),
    )
    for plan, out in ((few, "rates.csv"), (many, "more-rates.csv")):
        erptides.simulate("madzak2016", "iers2010", schedule=plan, observations="rates", out=out)


def cost(arguments: list[str], folder: str) -> Cost:
    with tempfile.TemporaryFile("w+") as messages:
        start_s = time.perf_counter()
        command = [sys.executable, *arguments]
        with subprocess.Popen(command, cwd=folder, stdout=messages, stderr=messages) as process:
            _, status, usage = os.wait4(process.pid, 0)
            wall_s = time.perf_counter() - start_s
        if status:
            messages.seek(0)
            sys.exit(f"{shlex.join(command)} failed:\n{messages.read()}")
    return Cost(wall_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)


def main(rounds: int = 7) -> None:
    os.environ.setdefault("ERPTIDES_DATA", str(ROOT.parent / "shared" / "data"))
    for package in ("erptides", "erpmodel", "validation", "plugins"):
        compileall.compile_dir(ROOT / package, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        # A child's peak memory starts at that of its parent, so this process must stay small.
        cost([str(Path(__file__).resolve()), "inputs"], folder)
        runs = [[cost(shlex.split(c), folder) for c in COMMANDS.values()] for _ in range(rounds)]
    costs = {
        name: Cost(*map(statistics.median, zip(*each, strict=True)))
        for name, each in zip(COMMANDS, zip(*runs, strict=True), strict=True)
    }
    print(f"the libraries: {LIBRARIES}")
    print(f"hourly: 1,158 simulated sessions, three priors; rates: {SESSIONS:,} simulated, four\n")
    print(f"{'':28}{'wall, s':>9}{'CPU, s':>9}{'peak, MB':>10}")
    for name, (wall_s, cpu_s, peak_mb) in costs.items():
        print(f"{name:28}{wall_s:9.2f}{cpu_s:9.2f}{peak_mb:10.0f}")
    print()
    for name, base, most in TARGETS:
        wall, cpu = costs[name].wall_s / costs[base].wall_s, costs[name].cpu_s / costs[base].cpu_s
        verdict = "met" if wall <= most else "MISSED"
        print(f"{name} / {base}: {wall:.2f} (CPU {cpu:.2f}); at most {most}: {verdict}")
    peak_mb = costs["opa2019a"].peak_mb
    verdict = "met" if peak_mb < MOST_MB else "MISSED"
    print(f"opa2019a's peak memory: {peak_mb:.0f} MB; under {MOST_MB}: {verdict}")


if __name__ == "__main__":
    if sys.argv[1:] == ["inputs"]:
        write_inputs()
    else:
        main(*map(int, sys.argv[1:]))
