"""The entries in a built table's header, which say how it was made."""

import dataclasses
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from erpmodel.atlases.atlas import Atlas
from erpmodel.generation.plan import Plan
from erpmodel.io.input import Source
from erpmodel.ocean.forward import HYDRODYNAMIC_NOTE
from erpmodel.ocean.settings import InversionSettings

_ADMITTANCES = {True: "with the resonance of gamma2 taken out", False: "linear"}


def software() -> str:
    """The program's name and version."""
    return f"erptides {version('erptides')}"


def describe_settings(settings: InversionSettings, names: Iterable[str] | None = None) -> str:
    """The settings, or those named, as "weights=paper, friction_m_s=0.01"."""
    values = dataclasses.asdict(settings)
    shown = {name: values[name] for name in (values if names is None else names)}
    return ", ".join(
        f"{name}={value:g}" if isinstance(value, float) else f"{name}={value}"
        for name, value in shown.items()
    )


def hydrodynamic_entry(atlases: Iterable[Atlas]) -> dict[str, str]:
    """An entry that says so if one of the atlases rests on no observation; else nothing."""
    if any(atlas.is_hydrodynamic for atlas in atlases):
        return {"hydrodynamic": HYDRODYNAMIC_NOTE}
    return {}


def remark_entries(coast_notes: Iterable[str], warnings: Iterable[str]) -> dict[str, str]:
    """The entries "coast" and "warning", each only if there is something to say."""
    entries = {"coast": " ".join(coast_notes), "warning": " ".join(warnings)}
    return {key: text for key, text in entries.items() if text}


def common_entries(
    atlases: Iterable[Atlas],
    plan: Plan,
    resonances: Iterable[bool],
    resolution_deg: float,
    sources: Iterable[Source],
) -> dict[str, str]:
    """The entries that a single build and an ensemble share."""
    entries = {
        "resolution_deg": f"{resolution_deg:g}",
        "lines": plan.description,
        "admittance": " or ".join(sorted({_ADMITTANCES[each] for each in resonances})),
        **hydrodynamic_entry(atlases),
    }
    for number, source in enumerate(sources, start=1):
        # Without the folder, the same inputs give the same table anywhere.
        entries[f"input {number}"] = f"{Path(source.path).name} sha256 {source.sha256}"
    return entries
