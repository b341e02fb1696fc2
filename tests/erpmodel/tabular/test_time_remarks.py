"""No header line about the epochs' clock is passed over, and no other line is taken for one."""

from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from astropy.time import Time

import validation
from erpmodel import FormatError, InputError
from erpmodel.tabular.epochs import read_epochs
from erpmodel.tabular.time_remarks import stated_clocks
from validation.sessions.frames import series_from_table
from validation.simulation.schedule import read_schedule

ZONES = """timezone: UTC+9|Time Zone = JST|tz: Asia/Tokyo|TZ=America/New_York|utc_offset: 9
UTC offset: +09:00|utc offset (hours): -3.5|offset from UTC: 1 h|timezone,CET|zone: CEST
timezone: GMT-5|timezone: UTC + 05:30|timezone: UTC+00:30|timezone: Mars|local time: yes|UTC+9|JST
times are local|All times are local time|time: local|epochs in CET|Times in EST|dates (+0900)
timestamps are 9 hours ahead of UTC|Zeitzone: MEZ|Alle Zeiten in Ortszeit|time zone UTC+1
converted from UTC to JST|times were converted from UTC to JST|note: times are in Beijing time
time scale: TDB|Japan Standard Time|times are Europe/Berlin|epochs are not in UTC|DST: yes
time_offset_s: 37|times: +09:00|Time zone is PST|times are local (Vienna)|UTC+0900"""
SCALES = {
    "tai": "Time scale: TAI|TIMESYS = 'TAI'|epochs are in TAI|MJD (TAI)|scale: tai|all in TAI"
    "|time_reference: TAI|time tags: International Atomic Time|timescale TAI",
    "tt": "time system: TT|mjd is TDT|Epochs: Terrestrial Time|epoch_scale: tt",
    "gps": "time system: GPS|GPS time|epochs in GPST|time: GPS|times are in GPS",
}
HARMLESS = """timezone: UTC|time scale: UTC|tz: Etc/UTC|utc_offset: 0|UTC offset: +00:00|TZ=Z
timezone: UTC+0|timezone: GMT|time zone: Coordinated Universal Time|local time: no|timezone:
convention: tt|GMST is computed from TT at each epoch|UT1-TAI at epochs in UTC|technique: GPS|GPS
epochs converted from TAI to UTC|times are in UTC, not local time|time scale: UTC (not TAI)
created: 2020-01-03 12:00:01 CET|Date: Fri, 3 Jan 2020 12:00:01 +0100|scale: 1.0|system: GPS
date: Fri Jan  3 12:00:01 CET 2020|date: 2020-01-03T12:00+01:00|GPS time series of the pole
hourly epochs from GPS and VLBI|local ties applied at each epoch|wet delays every hour|zone: 33
applied: /data/europe/tt|Greenwich mean sidereal time|time span: 1994-2013|time step: 01:00
les temps sont en UTC, c'est tout|sessions run 18:00-18:00 UTC each time|TAI-UTC = 37 s
convention source: software|UT1 - UTC in ms|epochs from 1994 - 2000|ut1 0.1 us/d
source: /data/europe/run"""


def cases(text):
    return text.replace("\n", "|").split("|")


def test_the_spellings_of_a_clock_are_known():
    expected = {line: {"zone"} for line in cases(ZONES)}
    expected |= {line: set() for line in cases(HARMLESS)}
    expected |= {line: {scale} for scale, lines in SCALES.items() for line in cases(lines)}
    assert {line: stated_clocks(f"# {line}") for line in expected} == expected


SIGMAS = "sigma_xp_uas,sigma_yp_uas,sigma_ut1_us"
READERS = {
    "hourly": (validation.read_series, "time,xp_uas\n2020-03-04 18:00,1\n2020-03-04 19:00,2\n"),
    "rates": (validation.read_series, "session,mjd,lod_us\nA,58912.25,1\nB,58915.25,2\n"),
    "schedule": (read_schedule, f"session,mid_mjd,{SIGMAS}\nA,58912.25,40,40,2\n"),
    "named epochs": (read_epochs, "mjd\n58912.25\n"),
    "bare epochs": (read_epochs, "2020-03-04T18:00\n"),
}


@pytest.mark.parametrize("kind", READERS)
def test_every_reader_refuses_a_zone_above_or_below_the_rows(tmp_path, kind):
    read, text = READERS[kind]
    path, below = tmp_path / "a.csv", text.count("\n") + 1
    for content, line in ((f"# timezone: UTC+9\n{text}", 1), (f"{text}# times in JST\n", below)):
        path.write_text(content)
        with pytest.raises(FormatError, match=f"line {line}: .*must be in UTC"):
            read(path)
    path.write_text(f"# timezone: UTC\n{text}")
    assert read(path) is not None


@pytest.mark.parametrize(
    "text",
    [
        "Times are local\ntime,xp_uas\n2020-03-04 18:00,1\n",
        "time,xp\nUTC+9,uas\n2020-03-04 18:00,1\n",
        "time,xp\n[JST],[uas]\n2020-03-04 18:00,1\n",
        "time,timezone,xp_uas\n2020-03-04 18:00,JST,1\n",
        "# note: epochs in TAI\nmjd,xp_uas\n58912.75,1\n",
        "# time scale: TAI\nmjd_tt,xp_uas\n58912.75,1\n",
        "# format: erptides sessions 1\n# tz: CET\nmjd,xp_uas\n58912.75,1\n",
    ],
)
def test_a_clock_is_refused_wherever_it_stands(tmp_path, text):
    (path := tmp_path / "a.csv").write_text(text)
    with pytest.raises(FormatError, match="must be in UTC"):
        validation.read_series(path)


@pytest.mark.parametrize(
    "text",
    [
        "# timezone: UTC+9\ntime,xp_uas\n2020-03-04 18:00+09:00,1\n",
        "# time scale: TAI\ntime_tai,xp_uas\n2020-03-04 09:00:37,1\n",
        "# format: erptides sessions 1\n# note: The epochs were in TT.\nmjd,xp_uas\n58912.375,1\n",
    ],
)
def test_epochs_that_state_their_own_clock_are_read_and_written_back(tmp_path, text):
    (path := tmp_path / "a.csv").write_text(text)
    series = validation.read_series(path)
    validation.write_series(series, tmp_path / "b.csv")
    for each in series, validation.read_series(tmp_path / "b.csv"):
        assert each.utc_mjd == pytest.approx([58912.375], abs=1e-9, rel=0)
    assert series_from_table(series.to_frame()).utc_mjd == series.utc_mjd


def test_a_schedule_may_name_its_time_scale(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(f"# time scale: TAI\nsession,mid_mjd_tai,{SIGMAS}\nA,58912.25,40,40,2\n")
    assert (58912.25 - read_schedule(path).mid_mjd) * 86400 == pytest.approx([37], abs=1e-3)


@pytest.mark.parametrize(
    "attrs",
    [
        {"timezone": "UTC+9"},
        {"tz": ZoneInfo("Asia/Tokyo")},
        {"utc_offset": timedelta(hours=9)},
        {"metadata": {"TIMESYS": "TAI"}},
        {"comments": ["times are local"]},
    ],
)
def test_a_tables_attrs_are_checked_unless_its_times_have_a_zone(attrs):
    frame = pd.DataFrame({"time": pd.to_datetime(["2020-03-04 18:00"]), "xp_uas": [1.0]})
    frame.attrs = attrs
    with pytest.raises(InputError, match="must be in UTC"):
        series_from_table(frame)
    frame["time"] = frame["time"].dt.tz_localize("Asia/Tokyo")
    assert series_from_table(frame).utc_mjd == [58912.375]


def test_an_astropy_time_may_repeat_its_scale_in_meta(tmp_path):
    time = Time(["2020-03-04 09:00:37"], scale="tai")
    table = Table({"time": time, "xp_uas": [1.0]}, meta={"TIMESYS": "TAI"})
    table.write(tmp_path / "a.ecsv")
    for series in series_from_table(table), validation.read_series(tmp_path / "a.ecsv"):
        np.testing.assert_allclose(series.utc_mjd, [58912.375], atol=1e-9, rtol=0)
