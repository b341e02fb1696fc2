"""The result of a comparison, and its JSON form."""

from __future__ import annotations

import dataclasses
import json
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from erpmodel import limits
from erpmodel.errors import FormatError, WrongTypeError
from erpmodel.io.input import open_input
from erpmodel.io.output import write_file
from erpmodel.typing import PathLike
from validation.results.columns import COLUMNS, LATER_COLUMNS, frame_of, table
from validation.results.summary import Summary, summarise_comparison, table4_frame, verdict_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
_RESIDUAL_COLUMNS = ["session", "mjd", "component", "value", "sigma", "postfit", "used"]
_JSON_KEYS = {"fitted_lines": "lines", "lines": "line_residuals"}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """How well each prior explains a series, and how sure that is.

    xp and yp are in µas and UT1 in µs; each table's `unit` column says which. Intervals, in
    columns that end in `_low` and `_high`, cover 1 − `level`, and all errors are clustered in time.
    `summary` gives the first screen, and `print` shows the whole verdict with the warnings.

    Attributes
    ----------
    sessions, epochs : int
        How many were used. A series of rates has one epoch a session.
    fitted_lines : tuple of str
        The Doodson numbers of the fitted lines.
    line_choice : str
        Which lines those are, and why.
    priors : tuple of str
        The priors' labels.
    reference : str
        The prior that spectral differences are taken from.
    components : tuple of str
        Those of "xp", "yp" and "ut1" that were fitted.
    level : float
        The significance level.
    separate_solutions : bool
        Whether each prior had a solution of its own.
    simulated : str or None
        A description of the simulation; None for real data.
    verdict : tuple of str
        The answer, in sentences.
    warnings : tuple of str
        Doubts, which may change how to read the verdict.
    notes : tuple of str
        How the verdict was reached.
    wrms, bands, medians, lines : pandas.DataFrame
        What each prior leaves, from the values themselves to each line.
    tests, overall_tests, ranking : pandas.DataFrame
        Which prior is better, per band and over both. Nutation enters none of them.
    circular_bands, circular : pandas.DataFrame
        Bands and lines of prograde and retrograde polar motion.
    shares : pandas.DataFrame
        Each line's part in a difference between two priors.
    halves : pandas.DataFrame
        The tests in each half of the time span.
    phasors : pandas.DataFrame
        The major tides of each prior, and as fitted.
    formal_errors : pandas.DataFrame
        The factor by which they fall short.
    dropped, coverage : pandas.DataFrame
        What was left out, and every session that was read.
    provenance : mapping
        The version, options and input files.
    observations : {"hourly", "rates"}
        What carried the tides. The `wrms`, `coverage` and `residuals` of rates are per day.
    headline : tuple of str
        The first few sentences of the verdict, which hold the answer.
    block_days : float
        The length of the blocks of time that errors are clustered by; 0 if by session.
    nonseasonal_tests : pandas.DataFrame
        `overall_tests` without the lines that share their alias with the seasons, if there are any.
    decoys : pandas.DataFrame
        Lines that were fitted where there is no tide.
    decoy_share : float or None
        The share of the decoys' terms beyond two sigmas, which should be about 0.05.
    residuals : pandas.DataFrame
        Every selected value under the best prior, less its offset. It is not saved in the JSON.
    assumptions : pandas.DataFrame
        The `name` and `value` of each fact of the set-up, and its `source`: "file", "user",
        "software" (its known habit) or "default".
    robustness : pandas.DataFrame
        `overall_tests` again under each `variant` of the set-up. The headline and the overall
        `ranking` count a difference only if it is significant in all of them.
    """

    sessions: int
    epochs: int
    fitted_lines: tuple[str, ...]
    line_choice: str
    priors: tuple[str, ...]
    reference: str
    components: tuple[str, ...]
    level: float
    separate_solutions: bool
    simulated: str | None
    verdict: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    wrms: pd.DataFrame
    bands: pd.DataFrame
    tests: pd.DataFrame
    overall_tests: pd.DataFrame
    ranking: pd.DataFrame
    medians: pd.DataFrame
    lines: pd.DataFrame
    circular_bands: pd.DataFrame
    circular: pd.DataFrame
    shares: pd.DataFrame
    halves: pd.DataFrame
    phasors: pd.DataFrame
    formal_errors: pd.DataFrame
    dropped: pd.DataFrame
    coverage: pd.DataFrame
    provenance: Mapping[str, Any]
    observations: str = "hourly"
    headline: tuple[str, ...] = ()
    block_days: float = 0.0
    nonseasonal_tests: pd.DataFrame = field(default_factory=lambda: table("nonseasonal_tests", []))
    decoys: pd.DataFrame = field(default_factory=lambda: table("decoys", []))
    decoy_share: float | None = None
    residuals: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_RESIDUAL_COLUMNS))
    assumptions: pd.DataFrame = field(default_factory=lambda: table("assumptions", []))
    robustness: pd.DataFrame = field(default_factory=lambda: table("robustness", []))

    @property
    def fitted_priors(self) -> tuple[str, ...]:
        """The priors that were fitted to these sessions. They take no rank, and win no test."""
        return tuple(dict.fromkeys(self.ranking.loc[self.ranking["fitted"], "prior"]))

    @property
    def table4(self) -> pd.DataFrame:
        """Table 4 of Madzak et al. (2016), with a row for each `prior`.

        Columns such as `xp_rms_diurnal_uas` hold the RMS of the residual tides in a band. Those
        such as `ut1_median_difference_us` hold the median over the lines of the `reference`'s
        residual amplitude minus the prior's, which is above zero where the prior leaves less.
        """
        return table4_frame(self)

    def summary(self) -> Summary:
        """The first screen: what was read, the ranking, the headline and the warnings.

        Returns
        -------
        Summary
            It prints as the command's one screen, and a notebook shows it as HTML. Its `table4` is
            this result's.
        """
        return summarise_comparison(self)

    def __str__(self) -> str:
        return verdict_text(self)

    def __repr__(self) -> str:
        kind = "simulated sessions" if self.simulated else "sessions"
        return f"<Comparison of {', '.join(self.priors)} on {self.sessions:,} {kind}>"

    def _repr_html_(self) -> str:
        from validation.report import summary_html

        return summary_html(self)

    def plot(self, figure: str = "bands", **options: Any) -> Figure:
        """Draw one of the report's figures.

        Parameters
        ----------
        figure : str, optional
            Its name, such as "pairs" (each pair's difference with its interval, also under the
            robustness variants), "bands", "phasors", "spectra", "series" or "periodogram".
        **options
            - `priors`: the labels of the priors to show; by default all.
            - `tides`: the tides to show, such as ["M2", "K1"], in the figures of single tides.
            - `title`: False for no title, or a text in place of the figure's own.
            - `width_mm`: the figure's width, 84 or 174 (the default).

        Returns
        -------
        matplotlib.figure.Figure
            Its `caption` says what it shows.

        Raises
        ------
        InputError
            If this result has no such figure. The message lists those that it has.
        """
        from validation.report import plot_comparison

        return plot_comparison(self, figure, **options)

    def to_frame(self) -> pd.DataFrame:
        """The ranking over all lines.

        Returns
        -------
        pandas.DataFrame
            The rows of `ranking` for polar motion (µas) and UT1 (µs) as a whole.
        """
        overall = self.ranking[self.ranking["band"] == "all"]
        return overall.drop(columns="band").reset_index(drop=True)

    def replace(self, **changes: Any) -> Comparison:
        """A copy with other values of some fields.

        Parameters
        ----------
        **changes
            The new values, by the names of the fields.

        Returns
        -------
        Comparison
        """
        return dataclasses.replace(self, **changes)

    def with_provenance(self, **entries: Any) -> Comparison:
        """A copy that records more of where it came from.

        Parameters
        ----------
        **entries
            Entries for `provenance`, such as the `command` that repeats the comparison.

        Returns
        -------
        Comparison
        """
        return self.replace(provenance={**self.provenance, **entries})

    def to_dict(self) -> dict[str, Any]:
        """The JSON result as plain values.

        Returns
        -------
        dict
            Every field but `residuals`. Tables are lists of rows, and NaN is None.
        """
        entries = {_JSON_KEYS.get(f.name, f.name): _plain(getattr(self, f.name)) for f in _SAVED}
        return {"format_version": FORMAT_VERSION, **entries}

    def to_json(self) -> str:
        """The JSON result.

        Returns
        -------
        str
            Strict JSON, with one row of a table on each line.
        """
        encode = json.JSONEncoder(allow_nan=False).encode
        entries = []
        for key, value in self.to_dict().items():
            if isinstance(value, list) and value and isinstance(value[0], dict):
                entries.append(f' "{key}": [\n  ' + ",\n  ".join(map(encode, value)) + "\n ]")
            else:
                entries.append(f' "{key}": {encode(value)}')
        return "{\n" + ",\n".join(entries) + "\n}\n"

    def write_json(self, path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
        """Write the JSON result, whole or not at all.

        Parameters
        ----------
        path : path-like
            The file to write.
        inputs : iterable of path-like, optional
            Files that must not be replaced, beside the comparison's own inputs.

        Raises
        ------
        OutputError
            If the file cannot be written, or is an input.
        """
        own = [source["path"] for source in self.provenance.get("inputs", ())]
        write_file(path, self.to_json(), [*own, *inputs])

    @classmethod
    def from_dict(cls, entries: Mapping[str, Any]) -> Comparison:
        """The inverse of `to_dict`.

        Parameters
        ----------
        entries : mapping
            The JSON result of this or of an earlier release, as plain values.

        Returns
        -------
        Comparison

        Raises
        ------
        FormatError
            If an entry is missing or damaged.
        """
        version = entries.get("format_version") if isinstance(entries, Mapping) else None
        if version != FORMAT_VERSION:
            raise FormatError(
                f"not a comparison of format_version {FORMAT_VERSION}: found {version}"
            )
        fields: dict[str, Any] = {}
        for saved in _SAVED:
            key = _JSON_KEYS.get(saved.name, saved.name)
            # A field with a default came with a later release, and older results lack it.
            has_default = {saved.default, saved.default_factory} != {dataclasses.MISSING}
            if has_default and key not in entries:
                continue
            try:
                value = entries[key]
                if saved.name in COLUMNS:
                    rows = [LATER_COLUMNS | row for row in value]
                    columns = {c: [row[c] for row in rows] for c in COLUMNS[saved.name]}
                    value = frame_of(saved.name, columns)
            except (KeyError, TypeError, ValueError, OverflowError) as error:
                raise FormatError(
                    f"the comparison's {key!r} is missing or damaged: {error}"
                ) from error
            fields[saved.name] = tuple(value) if isinstance(value, list) else value
        return cls(**{"headline": fields["verdict"], **fields})


_SAVED = tuple(saved for saved in dataclasses.fields(Comparison) if saved.name != "residuals")


def read_comparison(path: PathLike) -> Comparison:
    """Read the JSON result that `Comparison.write_json` wrote.

    Parameters
    ----------
    path : path-like
        The file.

    Returns
    -------
    Comparison
        All but its `residuals`, which are not saved.

    Raises
    ------
    FormatError
        If the file is no comparison, or is damaged.

    Examples
    --------
    >>> result = erptides.compare("sample_sessions/real", priors=["none"], json="result.json")
    >>> erptides.read_comparison("result.json").verdict == result.verdict
    True
    """
    if not isinstance(path, str | os.PathLike):
        raise WrongTypeError(f"a comparison is read from a path, not from {type(path).__name__}")
    file = open_input(path, limits.MAX_RESULT_BYTES)
    try:
        return Comparison.from_dict(json.loads(file.text))
    except json.JSONDecodeError as error:
        raise file.error(f"not JSON, or cut short: {error.msg}", error.lineno) from error
    except (FormatError, RecursionError) as error:
        raise file.error(str(error)) from error


def _is_missing(cell: Any) -> bool:
    return cell is pd.NA or (isinstance(cell, float) and not math.isfinite(cell))


def _plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        # Column by column, this is several times quicker than pandas' own records.
        columns = [[None if _is_missing(x) else x for x in value[c].tolist()] for c in value]
        names = list(value.columns)
        return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if _is_missing(value) else value
