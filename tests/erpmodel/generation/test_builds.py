"""`build` on a small simulated atlas: its options, its outputs and its refusals."""

import dataclasses
from functools import cache

import netCDF4
import numpy as np
import pytest

import erpmodel
from erpmodel import MAJOR_LINES, Atlas, Field, InputError, LimitError, Settings, parse_line
from erpmodel.atlases.checks import check_elevations
from erpmodel.bathymetry.bathymetry import DEFAULT_FILE, default_bathymetry
from erpmodel.generation import memory
from erpmodel.ocean import inversion
from erpmodel.ocean.equations import equilibrium_tide_m
from erpmodel.ocean.grid import make_grid, resample_bathymetry
from erpmodel.ocean.solvers import solve_lsqr
from erpmodel.rotation.transfer import model_from_momentum
from tests.erpmodel.atlases.writers import K1, M2, STEP_DEG, twin, write_fes
from tests.erpmodel.ocean.worlds import forward_atlas

J1 = parse_line("J1")


def build(atlas=None, settings=None, **options):
    settings = settings or Settings(weights=1000.0)
    return erpmodel.build(atlas or twin(), settings, **{"resolution_deg": STEP_DEG, **options})


def changed(change, lines=MAJOR_LINES):
    fields = twin().elevations_m
    return Atlas("changed", {line: change(fields[line]) for line in lines})


def scaled(factor):
    return changed(lambda field: dataclasses.replace(field, values=factor * field.values))


@pytest.fixture(scope="module")
def whole():
    return build()


def test_inverting_the_forward_atlas_gives_the_table_of_its_true_currents(whole):
    truth = build("forward", own_currents=True).model
    assert truth.lines == erpmodel.load("madzak2016").lines
    np.testing.assert_allclose(whole.model.coefficients, truth.coefficients, atol=1e-4)


def test_every_output_of_the_forward_atlas_says_what_it_is(whole, tmp_path):
    erpmodel.write_table(whole.model, tmp_path / "table.txt")
    erpmodel.write_build(whole, tmp_path / "build.nc")
    with netCDF4.Dataset(tmp_path / "build.nc") as dataset:
        texts = dataset.title, whole.label, whole.notes[0], (tmp_path / "table.txt").read_text()
    assert all("purely hydrodynamic" in text for text in texts)
    assert "hydrodynamic" not in build(scaled(1), tides="M2").label


def test_listed_tides_are_those_of_the_whole_table(whole):
    stages = []
    part = build(tides=["m2", "165.565"], progress=lambda *news: stages.append(news[1:]))
    assert [line.label for line in part.model.lines] == ["165.565", "M2"]
    assert list(part.terms["tide"]) == ["O1", "K1", "M2"]
    assert stages == [(0, 3), (1, 3), (2, 3), (3, 3)]
    expected = whole.model.coefficients_at(part.model.lines)
    np.testing.assert_allclose(part.model.coefficients, expected, atol=1e-9)


@pytest.mark.parametrize(("lines", "count"), [("iers", 71), (0.001, 93), (0.4, 4)])
def test_other_sets_of_lines(whole, lines, count):
    model = build(lines=lines, own_currents=True).model
    assert len(model.lines) == count
    assert max(model.distance(whole.model, [K1, M2])) < 1e-3


def test_an_atlas_own_minor_tide_is_inverted_on_request():
    extra = forward_atlas(default_bathymetry(), [J1], STEP_DEG)
    truth = build(extra, tides=["J1"], own_currents=True).model
    atlas = Atlas("with J1", {**twin().elevations_m, **extra.elevations_m})
    assert max(build(atlas, invert_minor=True).model.distance(truth, [J1])) < 1e-4
    assert max(build(atlas).model.distance(truth, [J1])) > 0.1


def test_terms_show_a_planted_mass_imbalance():
    raised = changed(lambda field: dataclasses.replace(field, values=field.values + 0.002), [M2])
    result = build(raised, tides="M2")
    row = result.terms.iloc[0]
    assert row["imbalance_mm"] == pytest.approx(2.0)
    h3 = row["motion_z_kg_m2_s"] * np.exp(-1j * np.radians(row["motion_z_lag_deg"]))
    assert h3 == pytest.approx(result.tides[M2].motion_kg_m2_s[2])
    assert len(result.admittances) == 6


def test_provenance_has_the_options_and_checksums(tmp_path):
    atlas = erpmodel.read_atlas(write_fes(tmp_path / "mine", twin()))
    model = build(atlas, Settings(weights=400.0, friction_m_s=0.02), tides="M2").model
    text = " ".join(model.provenance.values())
    assert model.name == "mine"
    assert "weights=400, friction_m_s=0.02" in text
    assert all(source.sha256 in text for source in atlas.sources + default_bathymetry().sources)
    with pytest.raises(erpmodel.OutputError, match="also an input"):
        erpmodel.write_table(model, tmp_path / "mine" / "m2.nc")


def assert_same_build(got, expected):
    assert got.warnings == expected.warnings
    assert (got.model.lines, got.notes) == (expected.model.lines, expected.notes)
    assert got.model.provenance == expected.model.provenance
    np.testing.assert_allclose(got.model.coefficients, expected.model.coefficients)
    np.testing.assert_allclose(*(b.terms.iloc[:, 1:].to_numpy() for b in (got, expected)))
    for line, tide in expected.tides.items():
        for name in ("elevation_m", "east_m2_s", "north_m2_s"):
            np.testing.assert_allclose(
                getattr(got.tides[line], name), getattr(tide, name), rtol=1e-5
            )


def test_netcdf_round_trip(tmp_path):
    result = build(tides="M2,J1")
    erpmodel.write_build(result, tmp_path / "build.nc")
    assert_same_build(erpmodel.read_build(tmp_path / "build.nc"), result)
    with netCDF4.Dataset(tmp_path / "build.nc", "a") as dataset:
        numeric = [v for v in dataset.variables.values() if v.dtype is not str]
        assert all("units" in variable.ncattrs() for variable in numeric)
        dataset.erptides_build_version = 2
    with pytest.raises(erpmodel.FormatError, match="version 2"):
        erpmodel.read_build(tmp_path / "build.nc")


def test_the_first_version_of_the_netcdf_file_still_reads(request):
    result = erpmodel.read_build(request.path.with_name("build-version-1.nc"))
    assert result.label == "forward (purely hydrodynamic)"
    from_momentum = model_from_momentum(result.momentum)
    np.testing.assert_allclose(result.model.coefficients, from_momentum.coefficients)
    assert result.tides[M2].east_m2_s.shape == (18, 36)


def test_lsqr_that_stops_short_is_reported(monkeypatch):
    monkeypatch.setattr(inversion, "solve_lsqr", lambda *a: solve_lsqr(*a, max_iterations=5))
    result = build(settings=Settings(weights=1000.0, solver="lsqr"), tides="M2")
    assert "LSQR stopped short of its tolerance on M2" in result.notes[-1]
    assert result.model.provenance["warning"] == result.notes[-1]


@pytest.mark.parametrize("turn_deg", [-90, 90, 180])
@pytest.mark.parametrize("line", MAJOR_LINES, ids=lambda line: line.name)
def test_phases_that_are_quarter_turns_off_are_doubted(line, turn_deg):
    (doubt,) = check_elevations(scaled(np.exp(1j * np.radians(turn_deg))), [line])
    assert f"elevations of {line.name} (" in doubt
    assert "check that the phases are Greenwich lags" in doubt


def test_a_doubt_reaches_the_notes_and_the_table(whole):
    turned = build(scaled(1j), tides="P1")
    assert "Greenwich lags" in turned.notes[-1]
    assert turned.warnings == (turned.model.provenance["warning"],) == turned.notes[-1:]
    assert len(whole.notes) == 1


@cache
def with_minor_tides():
    extra = forward_atlas(default_bathymetry(), map(parse_line, ["J1", "2N2", "L2"]), STEP_DEG)
    return Atlas("with minor tides", {**twin().elevations_m, **extra.elevations_m})


@pytest.mark.parametrize(
    ("weights", "options"),
    [("physical", {}), ("paper", {}), (1000.0, {"invert_minor": True, "resonance": False})],
)
def test_the_choice_of_lines_never_changes_a_line(weights, options):
    def table(**choice):
        return build(with_minor_tides(), Settings(weights), **options, **choice).model

    most = table(lines="iers")
    for choice in {"lines": "paper"}, {"tides": "psi1,J1,Mu2,L2"}, {"tides": "175.465"}:
        part = table(**choice)
        np.testing.assert_allclose(part.coefficients, most.coefficients_at(part.lines), atol=1e-9)


def test_a_named_minor_tide_says_that_the_atlas_has_it():
    assert "J1. invert_minor=True takes" in build(with_minor_tides(), tides="J1,OO1").notes[-1]


def test_the_resonance_is_an_option_that_only_the_papers_method_leaves_off():
    """ψ1 lies so near the resonance that its γ2 is 0.53, against 0.74 beside K1 (Wahr 1981)."""

    def size(weights, **options):
        model = build(settings=Settings(weights), tides="psi1", own_currents=True, **options).model
        return abs(model.prograde_uas[0])

    assert size("physical") / size("paper") == pytest.approx(0.53 / 0.74, rel=0.03)
    assert size("paper", resonance=True) == size("physical")
    assert size("physical", resonance=False) == size("paper")


def test_the_resonance_reaches_the_forcing_of_the_currents():
    """P1 and K1 have the γ2 0.706 and 0.736 (Arbic 2004)."""
    grid = make_grid(default_bathymetry(), STEP_DEG)
    p1, k1 = (abs(equilibrium_tide_m(grid, parse_line(x))).max() for x in ("P1", "K1"))
    assert (k1 / 0.141565) / (p1 / 0.046848) == pytest.approx(0.736 / 0.706, rel=1e-3)


def test_paths_serve_for_the_atlas_and_the_bathymetry(whole, tmp_path):
    model = build(write_fes(tmp_path, twin()), bathymetry=DEFAULT_FILE, tides="M2").model
    assert max(model.distance(whole.model, [M2])) < 0.01


def test_summaries_for_notebooks_keep_text_as_text():
    atlas = dataclasses.replace(twin(), name="<i>mine", notes=("<i>note",))
    relief = dataclasses.replace(default_bathymetry(), name="<i>relief")
    result = build(atlas, tides="M2,K1")
    group = erpmodel.ensemble([atlas, scaled(1.1)], resolution_deg=STEP_DEG, tides="M2", name="<i>")
    for each in atlas, relief, result, group:
        assert len(repr(each)) < 100
        assert "&lt;i&gt;" in each._repr_html_()
        assert "<i>" not in each._repr_html_()
    assert repr(atlas.elevations_m[M2]) == "<Field: 30 × 60 cells>"
    assert list(atlas.to_frame()["tide"]) == [line.name for line in MAJOR_LINES]
    assert result.to_frame().equals(result.terms)
    assert group.to_frame().equals(group.summary)


def test_a_tide_on_land_is_doubted():
    flooded = changed(lambda f: dataclasses.replace(f, values=np.nan_to_num(f.values, nan=0.01)))
    assert "M2 also cover land" in build(flooded, tides="M2").notes[-1]


def test_a_grid_finer_than_the_bathymetry_is_noted():
    coarse = resample_bathymetry(default_bathymetry(), 10)
    assert "cells of 10° and was interpolated" in build(bathymetry=coarse, tides="M2").notes[-1]


def transports_as_velocities():
    flow = dataclasses.replace(twin().currents[M2], are_transports=False)
    return dataclasses.replace(twin(), currents={M2: flow})


def radians_as_degrees(field):
    phase = np.exp(1j * np.radians(np.angle(field.values)))
    return dataclasses.replace(field, values=abs(field.values) * phase)


def northern(field):
    return Field(field.lat_deg[15:], field.lon_deg, field.values[15:])


def western(field):
    return Field(field.lat_deg, field.lon_deg[30:], field.values[:, 30:])


def masked(field):
    return dataclasses.replace(field, values=np.where(field.lon_deg < 180, field.values, np.nan))


@pytest.mark.parametrize(
    ("atlas", "options", "message"),
    [
        (lambda: changed(northern), {}, "only latitudes 3° to 87°.*not a regional one"),
        (lambda: changed(western), {}, "longitudes 183° to 357°.*not a regional one"),
        (lambda: changed(masked), {}, "of the globe.*not a regional one"),
        (lambda: scaled(0.06), {}, "if these are load tides"),
        (lambda: scaled(100), {}, "check the unit"),
        (lambda: changed(radians_as_degrees), {}, "raise the whole ocean.*may be radians"),
        (
            lambda: changed(lambda f: f, [K1, M2]),
            {},
            r'lacks Q1, O1, P1, N2, S2, K2.*tides=\["K1", "M2"\]',
        ),
        (lambda: changed(lambda f: f, [K1]), {"tides": "J1"}, "lacks O1;"),
        (lambda: scaled(1), {"own_currents": True}, "no eastward and northward currents"),
        (
            lambda: dataclasses.replace(twin(), currents={M2: twin().currents[M2]}),
            {"own_currents": True},
            "lacks the currents of Q1",
        ),
        (transports_as_velocities, {"own_currents": True, "tides": "M2"}, "m/s.*check the unit"),
        (lambda: "got4.7", {}, "got4.7 does not exist"),
        (lambda: 4.7, {}, "is not an atlas"),
        (twin, {"resonance": "no"}, "give True, False or None"),
        (twin, {"bathymetry": 0.5}, "is not a bathymetry"),
        (twin, {"tides": "M4"}, "'M4' is not a diurnal or semi-diurnal tide"),
        (twin, {"tides": "355.555"}, "has no line 355.555"),
        (twin, {"tides": ""}, "list of tides is empty"),
        (twin, {"tides": "M2", "lines": "iers"}, "exclude each other"),
        (twin, {"lines": "all"}, "give paper, iers or a share"),
        (twin, {"lines": 71}, "a share of M2 from"),
        (twin, {"jobs": 0}, "must be 1 or more"),
        (twin, {"resolution_deg": 7}, "divides 180"),
        (twin, {"resolution_deg": "6"}, "a number of degrees"),
        (twin, {"settings": "paper"}, "give Settings"),
    ],
)
def test_bad_input(atlas, options, message):
    with pytest.raises(InputError, match=message):
        build(atlas(), **options)


def test_files_of_a_wrong_type(whole, tmp_path):
    for read in erpmodel.read_atlas, erpmodel.read_bathymetry, erpmodel.read_build:
        with pytest.raises(InputError, match="is read from the path"):
            read(None)
    with pytest.raises(InputError, match="saves a Build, not Model"):
        erpmodel.write_build(whole.model, tmp_path / "build.nc")


def test_a_grid_that_will_not_fit_is_refused_before_any_work(monkeypatch):
    with pytest.raises(LimitError, match="GiB of memory"):
        build(resolution_deg=0.01, progress=pytest.fail)
    monkeypatch.setattr(memory, "free_bytes", lambda: 2**30)
    with pytest.raises(LimitError, match=r"0\.25° needs about.*has 1\.0 GiB free"):
        build("forward", resolution_deg=0.25, progress=pytest.fail)


def test_a_member_of_an_ensemble_is_the_single_build_also_without_cavities():
    atlas = forward_atlas(default_bathymetry(), [erpmodel.parse_line("M2")], STEP_DEG)
    # Unlike the forward model's own friction, this one sends water across the ice front.
    settings = erpmodel.Settings("physical", friction_m_s=0.05)
    options = {"resolution_deg": STEP_DEG, "tides": "M2", "jobs": 1}
    alone = erpmodel.build(atlas, settings, **options).model
    members = erpmodel.ensemble([atlas], [settings, erpmodel.Settings("paper")], **options).members
    assert next(iter(members.values())).coefficients == pytest.approx(alone.coefficients, abs=1e-6)
