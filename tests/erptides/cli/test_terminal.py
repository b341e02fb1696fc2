"""The command as a process: on a terminal, in a pipe, and under Ctrl-C."""

import ast
import io
import json
import os
import pty
import signal
import subprocess
import sys
import termios
from pathlib import Path

import pytest

import erptides as package
from erptides.cli.terminal import show_table
from validation.results.plain_text import printable, stand_in

REAL = "sample_sessions/real"
CSV = Path(REAL) / "ivs7-iers2010.csv"
COMPARE = f"compare {REAL} --prior none --prior iers2010 --prior erptides2026 --prior madzak2016"
PROGRAM = [sys.executable, "-m", "erptides"]


def on_a_terminal(line, terminal="dumb"):
    """The rows that a command leaves on a terminal of 100 columns, standard error included."""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (30, 100))
    # A dumb terminal gets no progress bars, which leave no rows behind on others.
    environment = os.environ | {"TERM": terminal, "COLUMNS": "100"}
    with subprocess.Popen([*PROGRAM, *line.split()], stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        shown = b""
        try:
            while chunk := os.read(ours, 4096):
                shown += chunk
        except OSError:  # The command has closed the terminal.
            os.close(ours)
    return shown.decode().strip().splitlines()


def words(*texts):
    return " ".join(" ".join(texts).split())


def check_first_screen(rows, result):
    assert len(rows) < 30, "\n".join(rows)
    assert max(map(len, rows)) <= 100
    for text in (*result["priors"], *result["warnings"], "--verbose"):
        assert words(text) in words(*rows)


def test_a_comparison_fits_on_the_first_screen(erptides):
    rows = on_a_terminal(f"{COMPARE} --json a.json")
    result = json.loads(Path("a.json").read_text())
    check_first_screen(rows, result)
    rms = [r["rms"] for r in result["ranking"] if (r["prior"], r["band"]) == ("none", "all")]
    cells = next(row for row in rows if row.startswith("none")).split()
    assert [cells[1], cells[4]] == [f"{rms[0]:.2f}", f"{rms[1]:.3f}"]


@pytest.mark.slow
@pytest.mark.parametrize("options", ["", "--real"])
def test_the_demos_do_too(erptides, data, monkeypatch, options):
    monkeypatch.setenv("ERPTIDES_DATA", str(data))
    rows = on_a_terminal(f"demo {options}")
    check_first_screen(rows, json.loads(Path("erptides-demo/comparison.json").read_text()))


def test_verbose_and_brief_override_what_the_output_is(erptides, monkeypatch):
    redirected, brief = erptides(COMPARE), erptides(f"{COMPARE} --brief")
    assert "Tests of each pair" in redirected.out and "note: " in redirected.err
    assert "Tests of each pair" not in brief.out and "note: " not in brief.err
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "100")
    assert words(erptides(COMPARE).out) == words(brief.out)
    assert words(*erptides(f"{COMPARE} --verbose")[1:]) == words(*redirected[1:])


def test_no_warning_is_dropped_to_fit(erptides):
    # A table that erptides cannot recognise, and whose libration is unknown without its header.
    erptides(f"fit {REAL} --lines M2,O1 --format vievs --out table.dat")
    bare = [row for row in Path("table.dat").read_text().splitlines() if row[:1] not in "%#"]
    for number in range(8):
        Path(f"table{number}.dat").write_text("\n".join(bare) + "\n")
    priors = " ".join(f"--prior table{number}.dat" for number in range(8))
    done = erptides(f"compare {REAL} {priors} --lines M2 --brief --json a.json")
    warnings = json.loads(Path("a.json").read_text())["warnings"]
    assert len(warnings) >= 8
    assert done.err.splitlines() == [f"warning: {warning}" for warning in warnings]


@pytest.mark.parametrize("length", ["--brief", "--verbose"])
def test_the_verdict_and_the_json_come_before_the_report(erptides, monkeypatch, capsys, length):
    def write_report(result, folder, inputs, progress):
        shown = capsys.readouterr().out
        verdict = result.headline if length == "--brief" else result.verdict
        assert all(sentence in shown for sentence in verdict)
        assert "Wrote" not in shown and Path("a.json").exists()
        print("drawing")

    monkeypatch.setattr(package, "write_report", write_report)
    done = erptides(f"{COMPARE} --json a.json --report report {length}")
    assert done.out.startswith("drawing\nWrote report/index.html")


@pytest.mark.slow
def test_a_bar_follows_the_verdict_while_the_report_is_drawn(erptides):
    shown = "\n".join(on_a_terminal(f"{COMPARE} --report report", terminal="xterm"))
    assert shown.index("share a letter") < shown.index("the report") < shown.index("Wrote report")


@pytest.mark.slow
def test_the_report_is_written_even_if_nobody_reads_the_verdict(erptides):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as closed:
        command = [*PROGRAM, *COMPARE.split(), "--report", "report"]
        subprocess.run(command, stdout=closed, stderr=subprocess.DEVNULL)
    assert Path("report/index.html").exists()


def test_wide_characters_keep_a_table_aligned(capsys):
    show_table("Title", ["name", "RMS"], [["潮汐表", "1.0"], ["µ", "10.0"]])
    rows = capsys.readouterr().out.splitlines()
    assert rows[1:5] == ["name     RMS", "─" * 12, "潮汐表   1.0", "µ       10.0"]


@pytest.mark.parametrize(
    "line",
    [
        f"convert {REAL} --out",
        f"fit {REAL} --lines M2 --format vievs --out",
        "simulate --truth none --applied iers2010 --schedule schedule.csv --out",
    ],
)
def test_standard_output_gets_the_file_and_nothing_else(erptides, line):
    header = "session,mid_mjd,sigma_xp_uas,sigma_yp_uas,sigma_ut1_us"
    Path("schedule.csv").write_text(f"{header}\nA,58000.25,50,50,2\n")
    assert erptides(line, "fitted").status == 0
    done = erptides(line, "-")
    assert done.out == Path("fitted").read_text()
    assert "Wrote to standard output" in done.err
    assert not Path("-").exists()


@pytest.mark.slow
def test_sessions_and_models_come_through_a_pipe(erptides):
    erptides("export madzak2016 --format xyu --out table.txt")
    erptides(f"compare {CSV} --prior table.txt --json files.json")
    expected = [row["value"] for row in json.loads(Path("files.json").read_text())["wrms"]]
    for inputs, piped in (("- --prior table.txt", CSV), (f"{CSV} --prior -", Path("table.txt"))):
        command = [*PROGRAM, "compare", *inputs.split(), "--json", "-"]
        done = subprocess.run(command, input=piped.read_bytes(), capture_output=True, check=True)
        assert [row["value"] for row in json.loads(done.stdout)["wrms"]] == pytest.approx(expected)
        assert b"Verdict" in done.stderr


# Ctrl-C comes just as the named module is imported, with the error changed or lost as C code and
# destructors do it.
INTERRUPTED = """
import os, runpy, signal, sys, time

def ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(5)

def changed():
    try:
        ctrl_c()
    except KeyboardInterrupt:
        raise ImportError("the C extension failed to import") from None

def lost():
    type("Dying", (), {"__del__": lambda self: ctrl_c()})()
    time.sleep(5)

# A test run in the background would hand down an ignored Ctrl-C.
signal.signal(signal.SIGINT, signal.default_int_handler)
how, module = globals()[sys.argv.pop(1)], sys.argv.pop(1)
sys.addaudithook(lambda event, args: event == "import" and args[0] == module and how())
sys.argv[0] = "erptides"
runpy.run_module("erptides", run_name="__main__")
"""


@pytest.mark.parametrize("moment", ["ctrl_c typer", "ctrl_c numpy", "changed numpy", "lost numpy"])
def test_ctrl_c_during_the_imports_leaves_no_traceback(erptides, moment):
    command = [sys.executable, "-c", INTERRUPTED, *moment.split(), *COMPARE.split()]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode in (130, -signal.SIGINT)
    assert (done.stdout, done.stderr.strip()) == ("", "")


def test_compare_imports_no_slow_library_that_it_does_not_use(erptides):
    unused = "matplotlib astropy netCDF4 h5py openpyxl"
    code = (
        "import sys; from erptides.cli.main import run; assert run(sys.argv[1:]) == 0; "
        f"print(*set({unused.split()}) & set(sys.modules), end='.')"
    )
    command = [sys.executable, "-c", code, *COMPARE.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == "."


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "σ₁, λ₂, 2N₂: Δε ≤ 1 µs in 潮"),
        ("cp1252", r"Sigma1, Lambda2, 2N2: Deltaepsilon <= 1 µs in \u6f6e"),
        ("ascii", r"Sigma1, Lambda2, 2N2: Deltaepsilon <= 1 us in \u6f6e"),
    ],
)
def test_only_what_an_encoding_lacks_is_spelt_out(encoding, expected):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    assert printable("σ₁, λ₂, 2N₂: Δε ≤ 1 µs in 潮", stream) == expected


def test_none_of_our_own_words_needs_a_backslash_escape():
    """The report and the figures are not for a terminal, and docstrings are not printed."""
    root, characters = Path(package.__file__).parents[1], set()
    for folder in ("erptides", "validation/results", "validation/preparation"):
        for path in (root / folder).rglob("*.py"):
            nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            for node in nodes:
                if isinstance(node, ast.Constant) and node not in docstrings:
                    characters |= {each for each in str(node.value) if not each.isascii()}
    assert "µ" in characters
    assert [each for each in characters if "\\" in stand_in(each, 0)] == []


def test_help_is_spelt_out_too():
    environment = os.environ | {"PYTHONIOENCODING": "latin-1"}
    done = subprocess.run([*PROGRAM, "build", "--help"], capture_output=True, env=environment)
    assert b"kappa in m/s" in b" ".join(done.stdout.split())
