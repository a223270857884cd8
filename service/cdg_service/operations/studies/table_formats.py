"""A study's table as CSV, Markdown and LaTeX."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import product
from operator import itemgetter

from cdg_service.models.problem import DesignValue
from cdg_service.models.studies import Indicator, StudyTable, Summary
from cdg_service.operations.tables.spreadsheet.writing import csv_lines

_TITLES: dict[Indicator, str] = {
    "igd": "IGD (lower is better)",
    "hypervolume": "Hypervolume (higher is better)",
}
_PAGE_ROWS, _PAGE_COLUMNS = 25, 6
_LATEX_SPECIALS = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def as_csv(table: StudyTable) -> str:
    """One line per indicator and cell, at full precision."""
    figures = ("mean", "std", "p_value", "mark")
    lines: list[list[DesignValue]] = [
        [indicator, row["label"], cell["column"], cell["runs"], *itemgetter(*figures)(cell[indicator])]
        for indicator in _TITLES
        for row in table["rows"]
        for cell in row["cells"]
    ]
    return csv_lines([["indicator", "benchmark", "algorithm", "runs", *figures], *lines])


def as_markdown(table: StudyTable) -> str:
    def text(label: str) -> str:
        return re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", label)

    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |"

    lines = []
    for indicator, title in _TITLES.items():
        header, *body = _grid(table, indicator, text, "**{}**", ("†", "‡"), "{} ({})")
        lines += [f"### {title}", "", line(header), line(["---"] * len(header)), *map(line, body), ""]
    return "\n".join([*lines, _legend(table, text, ("†", "‡")), ""])


def as_latex(table: StudyTable) -> str:
    """`table` environments that need no package, each a part that is small enough for a page."""

    def text(label: str) -> str:
        return label.translate(str.maketrans(_LATEX_SPECIALS))

    marks, parts = (r"$^\dagger$", r"$^\ddagger$"), []
    for indicator, title in _TITLES.items():
        header, *body = _grid(table, indicator, text, r"\textbf{{{}}}", marks, r"\shortstack{{{}\\({})}}")
        caption = f"{title}. {_legend(table, text, marks)}"
        for top, left in product(range(0, len(body), _PAGE_ROWS), range(1, len(header), _PAGE_COLUMNS)):
            rows = [header, *body[top : top + _PAGE_ROWS]]
            parts.append(_latex_part(caption, [[row[0], *row[left : left + _PAGE_COLUMNS]] for row in rows]))
            caption = f"{title}, continued."
    return "\n".join(parts)


def _latex_part(caption: str, rows: list[list[str]]) -> str:
    lines = [r"\begin{table}", r"\centering\scriptsize", rf"\caption{{{caption}}}"]
    lines += [rf"\begin{{tabular}}{{l{'c' * (len(rows[0]) - 1)}}}", r"\hline"]
    lines += [" & ".join(row) + r" \\ \hline" for row in rows]
    return "\n".join([*lines, r"\end{tabular}", r"\end{table}", ""])


def _grid(
    table: StudyTable,
    indicator: Indicator,
    text: Callable[[str], str],
    bold: str,
    marks: tuple[str, str],
    with_deviation: str,
) -> list[list[str]]:
    def show(summary: Summary) -> str:
        if summary["mean"] is None:
            return "-"
        mean = (bold if summary["best"] else "{}").format(f"{summary['mean']:.3e}")
        mark = {"worse": marks[0], "better": marks[1]}.get(summary["mark"] or "", "")
        return (
            mean + mark
            if summary["std"] is None
            else with_deviation.format(mean + mark, f"{summary['std']:.1e}")
        )

    grid = [["Benchmark", *map(text, table["columns"])]]
    grid += [[text(row["label"]), *(show(cell[indicator]) for cell in row["cells"])] for row in table["rows"]]
    if len(table["columns"]) > 1:
        grid.append([f"{marks[0]} / {marks[1]} / neither"])
        for column in zip(*(row["cells"] for row in table["rows"]), strict=True):
            tally = Counter(cell[indicator]["mark"] for cell in column)
            is_baseline = column[0]["column"] == table["baseline"]
            grid[-1].append(
                "" if is_baseline else f"{tally['worse']} / {tally['better']} / {tally['similar']}"
            )
    return grid


def _legend(table: StudyTable, text: Callable[[str], str], marks: tuple[str, str]) -> str:
    counts = [cell["runs"] for row in table["rows"] for cell in row["cells"]]
    runs = str(max(counts)) if min(counts) == max(counts) else f"{min(counts)} to {max(counts)}"
    legend = f"Mean (standard deviation) of {runs} runs."
    if len(table["columns"]) == 1:
        return legend
    return (
        f"{legend} Bold: the best mean. {marks[0]} worse and {marks[1]} better than "
        f"{text(table['baseline'])}, by Wilcoxon's rank-sum test at {table['significance']}."
    )
