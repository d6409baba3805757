"""Draws the README's chart from the first table of docs/benchmarks.md."""

from pathlib import Path

from matplotlib.figure import Figure

DOCS = Path(__file__).parents[1] / "docs"
SERIES = {  # by the column of the table: the label, the marker and the colour
    2: ("Environment steps, over PettingZoo", "s", "#cc79a7"),
    3: ("Environment steps, over OpenSpiel", "o", "#0072b2"),
    5: ("MCTS simulations, over OpenSpiel's C++ bot", "D", "#009e73"),
    7: ("Batched steps, over Pgx on the CPU", "^", "#d55e00"),
}
TICKS = (1, 3, 10, 30, 100, 300, 1000)


def table_rows() -> list[list[str]]:
    page = (DOCS / "benchmarks.md").read_text("utf-8")
    lines = page[page.index("| Game |") :].partition("\n\n")[0].splitlines()[2:]
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]


def main() -> None:
    rows = sorted(table_rows())
    figure = Figure((8, 5.6), layout="constrained")
    axes = figure.subplots()
    for column, (label, marker, colour) in SERIES.items():
        ratios = [float(row[column].rstrip("×").replace(",", "") or "nan") for row in rows]
        axes.plot(ratios, range(len(rows)), marker, color=colour, label=label, alpha=0.85)
    axes.set_xscale("log")
    axes.set_xticks(TICKS, [f"{tick:,}×" for tick in TICKS])
    axes.set_yticks(range(len(rows)), [row[0] for row in rows])
    axes.minorticks_off()
    axes.invert_yaxis()
    axes.grid(color="#e4e4e4")
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_xlabel("boardgym's speed, in times that of the peer")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(DOCS / "images" / "speed.png", dpi=110)


if __name__ == "__main__":
    main()
