"""Short HTML summaries for notebooks. Every piece of text is escaped."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 16


def summary_html(
    title: str,
    facts: Mapping[str, object] | None = None,
    table: pd.DataFrame | None = None,
    sentences: Iterable[str] = (),
    warnings: Iterable[str] = (),
    caption: str = "",
) -> str:
    """A `title`, then named `facts`, `sentences`, `warnings` and the ends of a `table`.

    The `caption` stands above the table, which is then shown whole.
    """
    items = [f"{escape(name)}: {escape(str(value))}" for name, value in (facts or {}).items()]
    items += map(escape, sentences)
    items += [f"<strong>Warning:</strong> {escape(warning)}" for warning in warnings]
    parts = [f"<p><strong>{escape(title)}</strong></p>"]
    if items:
        parts.append(f"<ul>{''.join(f'<li>{item}</li>' for item in items)}</ul>")
    if caption:
        parts.append(f"<p>{escape(caption)}</p>")
    if table is not None:
        most_rows = None if caption else _MOST_ROWS
        parts.append(table.to_html(index=False, max_rows=most_rows, border=0, na_rep=""))
    # The classes keep MathJax from setting a label with dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
