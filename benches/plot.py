"""Draws docs/peers.svg from the table beside it in docs/performance.md."""

from collections import defaultdict
from typing import Any, NamedTuple

from common import ROOT

# isort: split
import matplotlib.pyplot as plt

# Each graph has four columns in the table, which start this many cells after the label.
FIRST_COLUMNS = {"cnr-2000": 0, "Wikispeedia": 4}

# These count from a graph's first column.
MEAN_MS = 1
PRECISION_AT_10 = 2
PRECISION_AT_50 = 3

# Each method has one of these markers.
MARKERS = "os^D"


class Row(NamedTuple):
    """A row of the table. Its label is a method, and perhaps a comma and a setting."""

    label: str
    cells: list[str]


def read_table() -> dict[str, list[Row]]:
    """Returns the rows of each method."""
    page = (ROOT / "docs/performance.md").read_text()
    table = page[page.index("| method | cnr-2000") :].split("\n\n")[0]
    methods = defaultdict(list)
    # The first two lines are the titles and the rule.
    for line in table.splitlines()[2:]:
        label, *cells = line.strip("|").split("|")
        method = label.strip(" *").split(",")[0]
        methods[method].append(Row(label, cells))
    return methods


def draw_panel(panel: Any, graph: str, methods: dict[str, list[Row]]) -> None:
    """Draws precision against time on one graph, with a line for each method."""
    for (method, rows), marker in zip(methods.items(), MARKERS, strict=True):
        times = []
        precisions = []
        for row in rows:
            if "no-refine" in row.label:
                continue
            cells = row.cells[FIRST_COLUMNS[graph] :]
            times.append(float(cells[MEAN_MS]))
            precisions.append((float(cells[PRECISION_AT_10]) + float(cells[PRECISION_AT_50])) / 2)
        panel.plot(times, precisions, marker=marker, label=method)

    panel.set(title=graph, xscale="log", xlabel="mean milliseconds for a query")
    panel.xaxis.set_major_formatter("{x:g}")
    panel.grid(alpha=0.3)


def main() -> None:
    """Writes the figure. With a fixed salt and no date, the same table gives the same file."""
    methods = read_table()
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "", "font.family": "sans-serif"})
    figure, panels = plt.subplots(
        1, 2, figsize=(9, 3.6), sharex=True, sharey=True, layout="constrained"
    )
    for panel, graph in zip(panels, FIRST_COLUMNS, strict=True):
        draw_panel(panel, graph, methods)
    panels[0].set_ylabel("precision, mean of @10 and @50")
    panels[0].legend()
    figure.savefig(ROOT / "docs/peers.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
