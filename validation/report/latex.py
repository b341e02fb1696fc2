"""Tables as LaTeX, in which any text stays text."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence

from validation.report.tables.table import Block, Cell, Table

_PACKAGES = r"\usepackage{array,booktabs,graphicx,longtable}"
_MOST_ROWS_IN_A_FLOAT = 40
_LONGEST_UNWRAPPED = 24
# pdfLaTeX stops at a letter that it has no font for, so there its code stands in for it.
_OTHER_SCRIPTS = r"\providecommand{\erptext}[2]{\ifdefined\Umathchar#1\else#2\fi}"

_SYMBOLS = {
    **{character: "\\" + character for character in "#$%&_{}"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}", "[": "{[}", "]": "{]}", "*": "{*}",
    "\N{NO-BREAK SPACE}": "~", "−": "$-$", "–": r"\textendash{}", "…": r"\ldots{}",
    "µ": r"\textmu{}", "±": r"$\pm$", "·": r"$\cdot$", "°": r"\textdegree{}", "²": "$^2$",
    "Δ": r"$\Delta$", "ε": r"$\varepsilon$", "ξ": r"$\xi$", "σ": r"$\sigma$",
    "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ł": r"\l{}",
    "Ł": r"\L{}", "₁": "$_1$", "₂": "$_2$", "χ": r"$\chi$", "ρ": r"$\rho$", "τ": r"$\tau$",
    "β": r"$\beta$", "π": r"$\pi$", "ψ": r"$\psi$", "φ": r"$\varphi$", "θ": r"$\theta$",
    "υ": r"$\upsilon$", "μ": r"$\mu$", "ν": r"$\nu$", "λ": r"$\lambda$", "ζ": r"$\zeta$",
    "η": r"$\eta$", "α": r"$\alpha$", "γ": r"$\gamma$", "δ": r"$\delta$", "≤": r"$\le$",
}  # fmt: skip
_ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"', "\u030a": "r",
    "\u030b": "H", "\u030c": "v", "\u0327": "c",
}  # fmt: skip


def escape(text: str) -> str:
    """Write LaTeX that prints `text`, and does nothing else."""
    parts = []
    for known, run in itertools.groupby(
        unicodedata.normalize("NFC", text), key=lambda c: _latex_for(c) is not None
    ):
        letters = "".join(run)
        if known:
            parts += [_latex_for(character) or "" for character in letters]
        else:
            codes = r"\allowbreak".join(f"{{[U+{ord(character):04X}]}}" for character in letters)
            parts.append(rf"\erptext{{{letters}}}{{{codes}}}" if letters.isprintable() else codes)
    # A Greek letter and its subscript are one formula.
    source = re.sub(r"(\$\\[a-z]+)\$\$_", r"\1_", "".join(parts))
    # Two hyphens or quotes would merge into another sign.
    return re.sub(r"([-',])(?=\1)", r"\1{}", source)


def _latex_for(character: str) -> str | None:
    """Give the LaTeX for one character, or None if pdfLaTeX has no font for it."""
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if " " <= character <= "~":
        return character
    parts = unicodedata.normalize("NFD", character)
    letter, accent = parts[0], parts[1:]
    if letter.isascii() and letter.isalpha() and accent in _ACCENTS:
        return f"\\{_ACCENTS[accent]}{{{letter}}}"
    return None


def table_source(table: Table, name: str, stamp: str) -> str:
    """Write a file to `\\input`: a float, or a `longtable` if it would not fit on a page."""
    caption = f"{table.title}. {table.note}".strip()
    if stamp:
        caption = f"{stamp}. {caption}"
    caption = rf"\caption{{{escape(caption)}}}\label{{tab:{name}}}"
    head = [r"\toprule", *_headings(table)]
    body = [line for block in table.blocks for line in _block(block, len(table.columns))]
    setup = r"\setlength{\tabcolsep}{3pt}"
    if len(body) > _MOST_ROWS_IN_A_FLOAT:
        lines = [
            rf"\begingroup\scriptsize{setup}\setlength{{\LTcapwidth}}{{\linewidth}}",
            rf"\begin{{longtable}}{{{_alignment(table)}}}",
            *(rf"{caption}\\", *head, r"\endfirsthead", *head, r"\endhead"),
            *(*body, r"\bottomrule", r"\end{longtable}", r"\endgroup"),
        ]
    else:
        lines = [
            rf"\begin{{table}}[htbp]\centering{caption}\smallskip\footnotesize{setup}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{_alignment(table)}}}",
            *(*head, *body, r"\bottomrule", r"\end{tabular}}", r"\end{table}"),
        ]
    if any(r"\erptext" in line for line in lines):
        lines.insert(0, _OTHER_SCRIPTS)
    return _file(stamp, [f"% Needs {_PACKAGES}", *lines])


def document_source(names: Iterable[str], stamp: str) -> str:
    """Write a document that shows the tables of these `names`."""
    preamble = [r"\documentclass[a4paper]{article}", r"\usepackage[margin=18mm]{geometry}"]
    inputs = [rf"\input{{{name}.tex}}\clearpage" for name in names]
    return _file(stamp, [*preamble, _PACKAGES, r"\begin{document}", *inputs, r"\end{document}"])


def _file(stamp: str, lines: Sequence[str]) -> str:
    return "\n".join([f"% Written by erptides. {stamp}".strip(), *lines, ""])


def _alignment(table: Table) -> str:
    rows = [row for block in table.blocks for row in block.rows]
    wrapped = [
        not column.numeric and any(map(_is_long, (row[k] for row in rows)))
        for k, column in enumerate(table.columns)
    ]
    share = min(0.35, 0.8 / max(1, sum(wrapped)))
    paragraph = rf">{{\raggedright\arraybackslash}}p{{{share:.2f}\linewidth}}"
    return "".join(
        paragraph if wrap else "r" if column.numeric else "l"
        for column, wrap in zip(table.columns, wrapped, strict=True)
    )


def _is_long(cell: Cell) -> bool:
    return len(cell.text) > _LONGEST_UNWRAPPED or len(cell.detail) > _LONGEST_UNWRAPPED


def _headings(table: Table) -> list[str]:
    upper, rules, first = [], [], 1
    for group, span in table.groups:
        upper.append(rf"\multicolumn{{{span}}}{{c}}{{{escape(group)}}}")
        if group:
            rules.append(rf"\cmidrule(lr){{{first}-{first + span - 1}}}")
        first += span
    lower = _row(escape(column.heading) for column in table.columns)
    return [_row(upper), "".join(rules), lower] if upper else [lower]


def _block(block: Block, columns: int) -> list[str]:
    lines = [r"\midrule"]
    if block.heading:
        heading = " ".join(map(_cell, block.heading))
        # Without width, a long heading does not stretch the last column.
        box = rf"\rlap{{\parbox[t]{{0.6\linewidth}}{{\raggedright\itshape {heading}\strut}}}}"
        lines.append(rf"\multicolumn{{{columns}}}{{l}}{{{box}}} \\*")
    return lines + [_row(map(_cell, row)) for row in block.rows]


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(cell: Cell) -> str:
    pieces = [cell.text]
    if len(cell.text) > _LONGEST_UNWRAPPED:
        pieces = re.findall(r".{1,8}", cell.text, flags=re.DOTALL)
    text = r"\allowbreak{}".join(map(escape, pieces))
    text = rf"\textbf{{{text}}}" if cell.strong else text
    return rf"{text} {{\scriptsize {escape(cell.detail)}}}" if cell.detail else text
