"""Draws docs/peers.svg from the table beside it in docs/performance.md."""

from collections import defaultdict

from common import ROOT

# isort: split
import matplotlib.pyplot as plt


def main() -> None:
    page = (ROOT / "docs/performance.md").read_text()
    table = page[page.index("| method | cnr-2000") :].split("\n\n")[0]
    methods = defaultdict(list)
    for line in table.splitlines()[2:]:
        label, *cells = line.strip("|").split("|")
        methods[label.strip(" *").split(",")[0]].append((label, cells))

    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "", "font.family": "sans-serif"})
    figure, panels = plt.subplots(
        1, 2, figsize=(9, 3.6), sharex=True, sharey=True, layout="constrained"
    )
    for panel, graph, start in zip(panels, ["cnr-2000", "Wikispeedia"], [0, 4], strict=True):
        for (method, rows), marker in zip(methods.items(), "os^D", strict=True):
            shown = [cells[start:] for label, cells in rows if "no-refine" not in label]
            times = [float(cells[1]) for cells in shown]
            precisions = [(float(cells[2]) + float(cells[3])) / 2 for cells in shown]
            panel.plot(times, precisions, marker=marker, label=method)
        panel.set(title=graph, xscale="log", xlabel="mean milliseconds for a query")
        panel.xaxis.set_major_formatter("{x:g}")
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("precision, mean of @10 and @50")
    panels[0].legend()
    figure.savefig(ROOT / "docs/peers.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
