"""Files that we may not ship, from a folder, from the cache, and from a server on loopback."""

import shutil
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import platformdirs
import pytest

import plugins
import validation
from erpmodel import FormatError, InputError
from plugins import downloads

DESAI = downloads.DESAI2016


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """Serves tmp_path/served in place of the real address, with the cache in tmp_path/cache."""
    (tmp_path / "served").mkdir()
    server = HTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=tmp_path / "served"))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    for name in ("DESAI2016", "OPA2019A"):
        real = getattr(downloads, name)
        url = f"http://127.0.0.1:{server.server_port}/{real.file_name}"
        monkeypatch.setattr(downloads, name, real._replace(url=url))
    monkeypatch.setattr(platformdirs, "user_cache_dir", lambda project: tmp_path / "cache")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("ERPTIDES_DATA", raising=False)
    yield server
    server.shutdown()
    server.server_close()


@pytest.fixture
def served(data, tmp_path):
    path = tmp_path / "served" / DESAI.file_name
    path.write_bytes((data / "tables" / DESAI.file_name).read_bytes())
    return path


def test_it_is_downloaded_once_and_in_silence(served, capfd):
    first = downloads.load_desai2016()
    served.unlink()
    for model in (first, downloads.load_desai2016()):
        assert (model.name, len(model.lines), model.libration) == ("desai2016", 159, "excluded")
    assert capfd.readouterr() == ("", "")


def test_a_damaged_cache_is_replaced(served, tmp_path):
    cached = tmp_path / "cache" / DESAI.file_name
    cached.parent.mkdir()
    cached.write_text("half")
    downloads.load_desai2016()
    assert cached.read_bytes() == served.read_bytes()


def test_a_cache_that_cannot_be_written_costs_only_a_note(served, tmp_path):
    (tmp_path / "cache").write_text("a file in the way")
    assert "downloaded again" in downloads.load_desai2016().notes[0]


def test_a_wrong_download_is_not_kept(tmp_path):
    (tmp_path / "served" / DESAI.file_name).write_text("<html>Please log in</html>")
    with pytest.raises(InputError, match="SHA-256"):
        downloads.load_desai2016()
    assert not (tmp_path / "cache").exists()


def test_offline_the_message_says_where_to_put_it(server, tmp_path):
    server.shutdown()
    server.server_close()
    with pytest.raises(InputError, match="ERPTIDES_DATA") as caught:
        downloads.load_desai2016()
    assert str(tmp_path / "cache" / DESAI.file_name) in str(caught.value)


@pytest.mark.parametrize("folder", ["tables", "."])
def test_it_is_found_in_the_data_folder(data, monkeypatch, folder):
    monkeypatch.setenv("ERPTIDES_DATA", str(data / folder))
    assert downloads.load_desai2016().sources[0].sha256 == DESAI.sha256


def test_a_data_folder_without_it_downloads_nothing(served, tmp_path, monkeypatch):
    monkeypatch.setenv("ERPTIDES_DATA", str(tmp_path / "elsewhere"))
    with pytest.raises(InputError, match=r"not in .*elsewhere"):
        downloads.load_desai2016()


def test_another_file_of_its_name_is_refused(tmp_path, monkeypatch):
    (tmp_path / DESAI.file_name).write_text("edited")
    monkeypatch.setenv("ERPTIDES_DATA", str(tmp_path))
    with pytest.raises(FormatError, match="SHA-256"):
        downloads.load_desai2016()


@pytest.fixture
def series(data, served):
    name = downloads.OPA2019A.file_name
    return Path(shutil.copy(data / "sessions" / "daily" / name, served.with_name(name)))


@pytest.mark.slow
def test_the_real_demo_downloads_once_and_gives_the_result_of_the_file(series, erptides):
    assert erptides("demo --real").status == 0
    report = validation.read_comparison("erptides-demo/comparison.json")
    assert (report.observations, report.simulated) == ("rates", None)
    assert "desai2016" in report.priors
    assert any("erptides2026b-vlbi" in each and "fitted to" in each for each in report.warnings)
    direct = plugins.validate(series, "iers2010", report.priors, libration=True)
    series.unlink()
    assert plugins.demo(real=True).verdict == direct.verdict
    # The command's verdict names flags where Python's names keywords.
    assert report.to_dict()["ranking"] == direct.to_dict()["ranking"]


@pytest.mark.slow
def test_the_real_demo_needs_no_cache(series, tmp_path):
    (tmp_path / "cache").write_text("a file in the way")
    assert any("opa2019a will be downloaded again" in n for n in plugins.demo(real=True).notes)


def test_offline_the_real_demo_says_what_to_save_where(server, erptides, tmp_path):
    server.shutdown()
    server.server_close()
    done = erptides("demo --real")
    assert done.status == 2
    assert f"save {downloads.OPA2019A.url} as {tmp_path / 'cache' / 'opa2019a.eob'}" in done.err
    assert not Path("erptides-demo").exists()
