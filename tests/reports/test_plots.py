import math
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from support import write


@pytest.fixture
def figures(monkeypatch):
    saved, save = [], Figure.savefig

    def keep(figure, *arguments, **options):
        saved.append(figure)
        save(figure, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", keep)
    return saved


@pytest.mark.parametrize(
    ("ending", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_formats_and_a_title_with_dollars(cli, ending, start):
    cli("run", write(title=r"$\broken{ costs $5"))
    cli("plot", "-o", f"e.{ending}")
    assert Path(f"e.{ending}").read_bytes().startswith(start)


def test_errors_are_drawn_with_a_reference_slope(cli, figures):
    rows = cli("run", write(alpha=[0.3, 0.6]), "--csv").stdout.splitlines()[1:4]
    cli("plot", "study", "-o", "e.svg")
    (axes,) = figures[0].axes
    first, second, guide = axes.lines
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    assert list(first.get_ydata()) == [float(row.split(",")[-2]) for row in rows]
    assert first.get_marker() != second.get_marker()
    (x0, y0), (x1, y1) = guide.get_xydata()
    assert math.log(y1 / y0) / math.log(x1 / x0) == pytest.approx(-2)  # against M


def test_cost_puts_the_schemes_together(cli, figures):
    cli("run", write(scheme=["l1", "l2-1sigma"], grids={"M": 64, "N": [8, 512]}))
    cli("plot", "--cost", "-o", "e.png")
    (axes,) = figures[0].axes
    assert [len(line.get_xdata()) for line in axes.lines] == [2, 2]
    assert "seconds" in axes.get_xlabel()


def test_what_cannot_be_drawn_is_refused(cli):
    cli("run", write(problem={"exact": 0}))
    assert "nothing to draw" in cli("plot", "-o", "e.png", code=2).stderr
    assert "must end in" in cli("solve", "study.yaml", "--plot", "e.jpg", code=2).stderr


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_solutions_are_drawn(cli, figures, dimension):
    write(dimension=dimension, problem={"initial": "x"}, grids={"M": 8, "N": 8})
    cli("solve", "study.yaml", "--at", "1,2", "--plot", "u.png")
    first, *_, norm = figures[0].axes
    assert (len(first.lines), len(first.images)) == ((2, 0) if dimension == 1 else (0, 1))
    assert ("z =" in first.get_title()) == (dimension == 3)
    assert "log" in norm.get_xlabel()
