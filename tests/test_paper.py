import json

import pytest
from support import ROOT, column

import ultraslow_cli as us
from ultraslow_cli.caches import clear_caches_for_timing
from ultraslow_cli.references.comparison import compare
from ultraslow_cli.spatial.half_grid import HalfGrid

# (table, α, β, N) of the errors that the paper prints with a wrong exponent.
MISPRINTS = {
    (4, 0.1, 1.5, 128), (4, 0.2, 1.7, 64), (4, 0.2, 1.7, 128),
    (8, 0.2, 1.7, 64), (8, 0.3, 1.5, 64), (8, 0.4, 1.7, 8),
}  # fmt: skip


@pytest.mark.parametrize("name", ["table4", "table8"])
def test_the_whole_grid_gives_the_same_table(name, monkeypatch):
    """The paper's examples are symmetric, so they are usually solved on half grids."""
    clear_caches_for_timing()
    monkeypatch.setattr(HalfGrid, "of", lambda _: None)
    errors = column(us.run(us.load(f"paper/{name}"), jobs=1), "error")
    clear_caches_for_timing()
    saved = us.read(ROOT / "results" / "paper" / f"{name}.json")
    assert errors == pytest.approx(column(saved, "error"), rel=1e-5, abs=0)


def test_the_eight_tables(cli):
    ran = cli("run", "paper")
    assert ran.stdout.count("convergence of the") == 8
    assert "table4: 87 of 90 errors agree with the reference within 1%" in ran.stderr
    close, misprints, wrong_orders, causes = 0, set(), set(), {}
    for number in range(1, 9):
        result = us.read(f"results/table{number}.json")
        for cell in compare(result.record, result.record.reference).cells:
            close += abs(cell.ratio - 1) <= 0.005
            case = (number, cell.series.alpha, cell.series.beta)
            if cell.verdict != "agrees":
                assert cell.verdict == "misprint"
                misprints.add((*case, cell.row.N))
            if cell.order_agrees is False:
                wrong_orders.add((*case, cell.row.M))
        causes[number] = [
            series.diagnosis and series.diagnosis.cause for series in result.record.series
        ]

        committed = ROOT / "results" / "paper" / f"table{number}"
        saved = us.read(committed.with_suffix(".json"))
        assert column(saved, "error") == pytest.approx(column(result, "error"), rel=1e-5, abs=0)
        assert json.loads(saved.json())["config"] == json.loads(result.json())["config"]
        for ending, text in (
            (".txt", saved.text()),
            (".tex", saved.latex()),
            (".csv", saved.csv()),
        ):
            assert committed.with_suffix(ending).read_text(encoding="utf-8") == text
    assert (close, misprints) == (480, MISPRINTS)
    assert wrong_orders == {(1, 0.9, 1.5, 16), (1, 0.3, 1.7, 32)}
    assert set(causes[2]) == {"pollution"}
    assert "the spatial error at h = 0.001 hides" in ran.stderr
    assert not any(cause for number in (1, 3, 5, 6, 7) for cause in causes[number])
    assert cli("compare", "paper").stdout.count("likely exponent misprint\n") == 6
