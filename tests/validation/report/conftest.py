from functools import cache

import pytest

import validation
from tests.validation.report.cases import comparison
from validation.report import plotting, workers


@pytest.fixture(scope="session")
def report(tmp_path_factory):
    """The folder with the report of a case, which tests must not change."""

    @cache
    def folder(case):
        return validation.write_report(comparison(case), tmp_path_factory.mktemp("report")).parent

    return folder


def _leave_unrendered(patch):
    """Figures are made, but their files hold only their titles: rendering is most of the time."""

    def titles_only(figure):
        return dict.fromkeys(("pdf", "png"), figure.get_label().encode())

    patch.setattr(workers, "core_count", lambda: 1)
    patch.setattr(plotting, "render", titles_only)


@pytest.fixture
def unrendered(monkeypatch):
    _leave_unrendered(monkeypatch)


@pytest.fixture(scope="session")
def earlier(tmp_path_factory):
    """The folder of an unrendered report of "odd labels", which tests must not change."""
    with pytest.MonkeyPatch.context() as patch:
        _leave_unrendered(patch)
        folder = tmp_path_factory.mktemp("report")
        return validation.write_report(comparison("odd labels"), folder).parent
