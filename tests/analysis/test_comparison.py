from pathlib import Path

import pytest
from support import write

import ultraslow_cli as us


@pytest.fixture
def verdicts(cli):
    """Compares with our own four errors times `factors`, and our orders plus `shifts`."""
    cli("run", write(grids={"M": [8, 16, 32, 64], "N": 64}))
    rows = us.read("results/study.json").rows

    def compare(factors, shifts=(0, 0, 0), code=0):
        orders = ["", *(row["order"] + shift for row, shift in zip(rows[1:], shifts, strict=True))]
        lines = [
            f"{r['M']},{r['error'] * f},{o}" for r, f, o in zip(rows, factors, orders, strict=True)
        ]
        Path("ref.csv").write_text("\n".join(["M,error,order", *lines]))
        text = cli("compare", "study", "ref.csv", code=code).stdout
        return [line.split("  ")[-1].split(";")[0].strip() for line in text.split("\n")[2:6]]

    return compare


def test_one_percent_agrees(verdicts):
    assert verdicts([1.009, 0.991, 1, 1]) == ["agrees"] * 4
    assert verdicts([1, 1.012, 1, 1], code=3) == ["agrees", "DIFFERS", "agrees", "agrees"]


def test_a_power_of_ten_is_a_misprint_only_if_the_orders_beside_it_agree(verdicts):
    assert verdicts([1, 100, 1, 1])[1] == "likely exponent misprint"
    assert verdicts([1, 10, 1, 1], shifts=(0, 3.32, 0), code=3)[1] == "DIFFERS"
    assert verdicts([1, 5, 1, 1], code=3)[1] == "DIFFERS"
    assert verdicts([10] * 4, code=3) == ["DIFFERS"] * 4


def test_rounded_steps_match(cli):
    cli("run", write(grids={"M": 8, "N": [60, 120]}))
    Path("ref.csv").write_text("tau,error\n0.0167,1\n0.008333,1\n0.00831,1\n")
    text = cli("compare", "study", "ref.csv", code=3).stdout
    assert "0 of 2 errors agree" in text
    assert "not computed: error = 1.0, tau = 0.00831" in text


def test_a_reference_never_touches_the_table(cli):
    Path("ref.csv").write_text("M,error\n8,1\n16,2\n")
    plain = cli("run", write(), "--csv")
    compared = cli("run", write(reference="ref.csv"), "--csv")
    assert compared.stdout == plain.stdout
    assert "0 of 2 errors agree" in compared.stderr


def test_a_reference_that_matches_nothing_or_too_much(cli):
    cli("run", write(alpha=[0.3, 0.5]))
    assert "has no `reference`" in cli("compare", "study", code=2).stderr
    Path("ref.csv").write_text("M,error\n9,1\n")
    assert "no reference value matches" in cli("compare", "study", "ref.csv", code=3).stdout
    Path("ref.csv").write_text("M,error\n8,1\n")
    assert "one to one" in cli("compare", "study", "ref.csv", code=2).stderr
