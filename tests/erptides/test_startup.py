"""erptides beside a host toolkit whose folders are named like our packages."""

import json

import pytest

from tests.erptides.processes import ROOT, python

REAL = ROOT / "sample_sessions" / "real"


def shadow(folder, file):
    (folder / file).parent.mkdir(exist_ok=True)
    (folder / file).write_text("print('the code of the user ran')\n")
    return folder / file


@pytest.mark.parametrize("file", ["plugins/__init__.py", "validation.py", "erpmodel.py"])
def test_the_import_names_a_file_that_shadows_a_package(tmp_path, file):
    path = shadow(tmp_path, file)
    done = python(tmp_path, "-c", "import erptides")
    assert done.stdout == ""
    assert done.stderr.splitlines()[-1].startswith(f"ImportError: {path} shadows the package")


def test_a_shadow_that_comes_after_the_import_is_named_too(tmp_path):
    path = shadow(tmp_path, "tools/validation.py")
    code = "import sys, erptides; sys.path.insert(0, 'tools'); import validation; erptides.compare"
    assert f"{path} shadows" in python(tmp_path, "-c", code).stderr


def test_a_plain_folder_of_such_a_name_shadows_nothing(tmp_path):
    shadow(tmp_path, "plugins/mine.py")
    done = python(tmp_path, "-c", "import erptides; print(erptides.load('none').name)")
    assert (done.stdout, done.stderr) == ("none\n", "")


@pytest.fixture
def shadowing(tmp_path):
    for file in ("plugins/__init__.py", "validation.py", "erpmodel.py"):
        shadow(tmp_path, file)
    return tmp_path


@pytest.mark.parametrize("program", [["-m", "erptides"], ["bin/erptides"]], ids=" ".join)
def test_the_command_works_in_such_a_folder(shadowing, program):
    (shadowing / "bin").mkdir()
    (shadowing / "bin" / "erptides").write_text("from erptides.__main__ import main\nmain()\n")
    done = python(shadowing, *program, "diff", "iers2010", "none", path=[shadowing])
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("iers2010 minus none")


@pytest.mark.slow
def test_its_workers_do_too(shadowing):
    build = "build forward --resolution 4 --tides M2,K1 --jobs 2 --out a.txt"
    done = python(shadowing, "-m", "erptides", *build.split())
    assert done.returncode == 0, done.stderr
    assert "the user" not in done.stdout + done.stderr


@pytest.fixture
def toolkit(tmp_path):
    """Folders without __init__.py. Two of the modules are named like functions of ours."""
    for file in ("plugins/mine", "plugins/export", "validation/mine", "validation/compare"):
        path = tmp_path / "toolkit" / f"{file}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("OWNER = 'host'\n")
    return tmp_path / "toolkit"


HOST = """
import plugins.mine, validation.mine
from plugins import export
from validation import compare
print(plugins.mine.OWNER, validation.mine.OWNER, export.OWNER, compare.OWNER)
"""
HOST_SAYS = "host host host host\n"
OURS = f"""
import erptides
print(erptides.compare({str(REAL)!r}, priors="none", lines=["M2"]).sessions)
"""


@pytest.mark.parametrize(
    ("code", "printed"),
    [
        pytest.param(HOST, HOST_SAYS, id="alone"),
        pytest.param(HOST + OURS + HOST, f"{HOST_SAYS}7\n{HOST_SAYS}", id="host first"),
        pytest.param(OURS + HOST, f"7\n{HOST_SAYS}", id="ours first", marks=pytest.mark.slow),
    ],
)
def test_a_toolkit_keeps_its_plain_folders(toolkit, code, printed):
    done = python(toolkit, "-c", code)
    assert (done.stdout, done.stderr) == (printed, "")


def test_a_toolkit_may_join_the_search_path_late_and_last(toolkit):
    code = f"import sys, plugins.tables, validation; sys.path.append('toolkit')\n{HOST}"
    done = python(toolkit.parent, "-c", code)
    assert (done.stdout, done.stderr) == (HOST_SAYS, "")


def test_a_worker_finds_the_modules_of_both(toolkit):
    (toolkit / "plugins" / "work.py").write_text(
        "def owners():\n"
        "    import validation.mine, plugins.tables\n"
        "    return validation.mine.OWNER, plugins.tables.__name__\n"
    )
    code = (
        "import erptides, plugins.work; from erpmodel.parallel import ProcessPool\n"
        "with ProcessPool(1) as pool: print(*pool.submit(plugins.work.owners).result())"
    )
    done = python(toolkit, "-c", code)
    assert (done.stdout, done.stderr) == ("host plugins.tables\n", "")


@pytest.mark.parametrize("file", ["plugins/registry.py", "validation/sessions/__init__.py"])
def test_a_module_named_like_one_of_ours_stays_the_hosts_and_is_named(toolkit, file):
    path = shadow(toolkit, file)
    name = file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
    done = python(toolkit, "-c", f"import {name}; import erptides")
    assert done.stdout == "the code of the user ran\n"
    assert f"ImportError: {path} shadows the module '{name}'" in done.stderr


def test_the_command_gives_pure_json_beside_any_toolkit(toolkit):
    shadow(toolkit, "plugins/__init__.py")
    shadow(toolkit, "validation/sessions.py")
    compare = ["compare", REAL, "--prior", "none", "--prior", "iers2010", "--json", "-"]
    done = python(toolkit, "-m", "erptides", *compare)
    assert json.loads(done.stdout)["sessions"] == 7
    assert "Verdict" in done.stderr


def test_the_workers_of_the_command_pass_over_such_modules_too(toolkit):
    shadow(toolkit, "plugins/tables.py")
    code = (
        "import sys; sys.argv[0] = 'erptides'\n"
        "from erptides import _startup; _startup.step_past_shadows()\n"
        "from erpmodel.parallel import ProcessPool\n"
        "find = lambda: __import__('plugins.tables').tables.__file__\n"
        "with ProcessPool(1) as pool: print(pool.submit(find).result())"
    )
    done = python(toolkit, "-c", code)
    assert (done.stdout, done.stderr) == (f"{ROOT / 'plugins/tables/__init__.py'}\n", "")
