"""Files that GNU Octave saves, and the .m function run in it."""

import json
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import erpmodel
import plugins
import validation
from plugins.sessions.formats import FORMATS
from tests.fuzzing import fuzz
from tests.plugins.sessions.writers import SAMPLES

OPTIONS = ("-v6", "-v7", "-hdf5", "-text", "-zip")
SAVE = """
x_.antenna = struct('name', {'WETTZELL', 'KOKEE'});
x_.others = {1, 'a', {2, []}, zeros(2, 2, 2), true};
x_.xpol = struct('mjd', 58000:1/8:58000.25, 'val', [0.1; 0.2; 0.3], 'mx', [0.01; 0.02; 0.03]);
x_.ypol = struct('col', [], 'mjd', []);
x_.dut1 = struct('mjd', [58000, 58000.25], 'val', [-0.004; 0.005], 'mx', [0.001; 0.002]);
parameter.vie_mod = struct('eopoc', 'interpf (Conventions)', 'lib_pm', true, 'lib_ut', 0);
for option = {%s, '-binary'}
    mkdir(['as' option{1}]);
    save(option{1}, ['as' option{1} '/x_17SEP04XA.mat'], 'x_');
    save(option{1}, ['as' option{1} '/17SEP04XA_parameter.mat'], 'parameter');
end
"""


@pytest.fixture(scope="module")
def octave(program):
    executable = program("octave-cli")
    functions = Path(plugins.__file__).with_name("matlab")

    def run(script, folder):
        command = [executable, "--norc", "--no-history", "--path", functions, "--eval", script]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="module")
def saved(octave, tmp_path_factory):
    folder = tmp_path_factory.mktemp("octave")
    octave(SAVE % ", ".join(map(repr, OPTIONS)), folder)
    return folder


@pytest.mark.parametrize("option", OPTIONS)
def test_files_saved_by_octave_are_read(saved, option):
    series = validation.read_series(saved / f"as{option}", formats=FORMATS)
    nan = np.nan
    np.testing.assert_array_equal(series.utc_mjd, [58000, 58000.125, 58000.25])
    np.testing.assert_allclose(series.values, [[100, nan, -4], [200, nan, nan], [300, nan, 5]])
    np.testing.assert_allclose(series.sigmas, [[10, nan, 1], [20, nan, nan], [30, nan, 2]])
    assert (series.applied, series.libration_applied) == ("iers2010", (True, False))


@pytest.mark.parametrize("option", ["-text", "-hdf5"])
def test_random_damage_gives_an_error_or_a_result(saved, option, tmp_path):
    clean = (saved / f"as{option}" / "x_17SEP04XA.mat").read_bytes()
    read = partial(validation.read_series, formats=FORMATS)
    assert fuzz(read, clean, tmp_path / "x_17SEP04XA.mat", count=25)["errors"]


def test_octaves_own_binary_format_gets_a_remedy(saved):
    with pytest.raises(erpmodel.FormatError, match="save it again with -v7"):
        validation.read_series(saved / "as-binary", formats=FORMATS)


def literal(text):
    return "'" + str(text).replace("'", "''") + "'"


def call(folder, priors, options=""):
    executable = literal(Path(sys.executable).with_name("erptides"))
    names = ", ".join(map(literal, priors))
    return f"erptides_compare({literal(folder)}, {{{names}}}, {options}'executable', {executable})"


@pytest.mark.slow
def test_the_function_returns_the_comparison_whatever_the_paths_hold(octave, tmp_path):
    folder, label = "-it's $(touch a) `touch b`; é [1] ", 'my "prior" & $HOME\'s %s'
    shutil.copytree(SAMPLES / "vievs", tmp_path / folder)
    (tmp_path / folder / "x_broken.mat").write_bytes(b"MATLAB 5.0")
    erpmodel.write_table(erpmodel.load("madzak2016"), tmp_path / f"{label}.txt")
    options = "'skip_bad', true, 'rate', false, 'level', 0.01, 'lines', 'M2,O1', "
    script = f"r = {call(folder, ['none', f'{label}.txt'], options)}; assert(isstruct(r));"
    result = json.loads(octave(script + "disp(jsonencode(r))", tmp_path))

    solution = validation.read_solution(SAMPLES / "vievs", formats=FORMATS)
    expected = validation.compare(solution, ["none", "madzak2016"], lines="M2,O1")
    assert (result["sessions"], result["level"], result["priors"]) == (6, 0.01, ["none", label])
    np.testing.assert_allclose([row["rms"] for row in result["bands"]], expected.bands.rms, 1e-3)
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.slow
def test_the_function_passes_session_rates_and_their_options_through(octave, data, tmp_path):
    path = data / "sessions" / "daily" / "opa2019a.eop"
    options = "'applied', 'iers2010', 'session_nutation', 'estimated', 'block_days', 90, "
    script = f"r = {call(path, ['iers2010', 'none'], options)};"
    script += "printf('%s %d %s', r.observations, r.block_days, r.wrms(1).unit)"
    assert octave(script, tmp_path) == "rates 90 uas_d"


def test_the_function_raises_the_commands_message(octave, tmp_path):
    script = f"try, {call('absent 100%s', ['none'])}; catch e, disp([e.identifier e.message]); end"
    output = octave(script, tmp_path)
    assert output.startswith("erptides:failed")
    assert "absent 100%s does not exist" in output
