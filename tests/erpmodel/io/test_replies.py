"""What a failed download leaves is named as such, whatever it was meant to be."""

import gzip

import pytest

import erpmodel
import erptides
import validation
from erpmodel import FormatError
from erpmodel.io.input import open_input
from erpmodel.io.replies import failed_download
from erpmodel.tabular.epochs import read_epochs
from tests.erpmodel.io.test_archives import SMALL, save, zipped
from validation.simulation.schedule import read_schedule

PAGE = b"\n<!DOCTYPE html>\n<html><body>Please log in.</body></html>\n"
WEB_PAGE = "This is a web page, so the download probably failed"
READERS = [
    erptides.read_sessions,
    erpmodel.read_table,
    erpmodel.read_bathymetry,
    validation.read_comparison,
    read_schedule,
    read_epochs,
]


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize("name", ["a.dat", "a.gz", "a.zip", "a.xlsx", "a.json", "a.html", "in.zip"])
def test_a_web_page_is_named_by_every_reader(tmp_path, read, name):
    content = {"a.gz": gzip.compress(PAGE), "in.zip": zipped({"a.snx": PAGE})}.get(name, PAGE)
    with pytest.raises(FormatError, match=WEB_PAGE):
        read(save(tmp_path / name, content))


@pytest.mark.parametrize(
    ("read", "name"),
    [
        (erptides.read_sessions, "a.snx"),
        (erptides.read_sessions, "a.html"),
        (erpmodel.read_atlas, "m2.nc"),
    ],
)
def test_a_web_page_in_a_folder_is_named(tmp_path, read, name):
    save(tmp_path / name, PAGE)
    with pytest.raises(FormatError, match=f"{name}: {WEB_PAGE}"):
        read(tmp_path)


def test_a_page_that_is_named_as_one_is_left_to_its_reader(tmp_path):
    assert open_input(save(tmp_path / "index.html", PAGE)).data == PAGE
    save(tmp_path / "a.csv", SMALL)
    assert validation.read_series(tmp_path).utc_mjd.size == 2


@pytest.mark.parametrize(
    ("head", "words"),
    [
        ('<?xml version="1.0"?>\n<!-- a -->\n<HTML lang="en">', "web page"),
        ("HTTP/1.1 200 OK\r\nServer: a\r\n\r\n<html>", "web page"),
        ('<?xml version="1.0"?><Error><Code>AccessDenied</Code></Error>', "server's error"),
        ('<ows:ExceptionReport version="2">', "server's error"),
        ('{"status": 401, "message": "Bad credentials"}', "server's error"),
        ("404: Not Found", "server's error"),
        ("HTTP Basic: Access denied.\n", "server's error"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n", "git lfs pull"),
        ("/annex/objects/SHA256E-s1--0.nc\n", "git annex get"),
    ],
)
def test_other_replies_are_named(head, words):
    assert words in failed_download(head)


@pytest.mark.parametrize("head", ["", SMALL, "<mjd> <xp>", "<eop><x>1</x></eop>", '{"error": 0}'])
def test_data_are_not_taken_for_a_reply(head):
    assert failed_download(head) is None
