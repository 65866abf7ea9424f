"""A symmetric problem is solved on a half grid, and gets the solution of the whole grid."""

from itertools import chain

import numpy as np
import pytest
from support import column

import ultraslow_cli as us
from ultraslow_cli.caches import clear_caches_for_timing
from ultraslow_cli.solvers.engines import joint_groups
from ultraslow_cli.solvers.engines.choice import streams_of
from ultraslow_cli.solvers.engines.interface import Batch
from ultraslow_cli.solvers.engines.levels import Levels
from ultraslow_cli.spatial.half_grid import HalfGrid

BUBBLE = "(x*(1 - x)*y*(1 - y))^2"
GIVEN = {"initial": BUBBLE, "source": "1 + t*cos(2*pi*x)"}
CUBIC = {"reaction": "u - 50*u^3"}
ON_A_LINE = {"initial": "sin(pi*x)", "source": "t"}


def study(problem, cells=20, **keys):
    config = {
        "dimension": 2,
        "scheme": "l2-1sigma",
        "alpha": [0.4, 0.8],
        "beta": 1.5,
        "problem": problem,
        "grids": {"M": cells, "N": [6, 12]},
    }
    return us.load(config | keys)


def computed(loaded):
    """Return all levels and the summary of each solve."""
    clear_caches_for_timing()
    solves, levels, summaries = list(loaded.solves), {}, {}
    for event in chain(*streams_of(solves, Batch(solves))):
        if isinstance(event, Levels):
            levels.setdefault(event.solve, []).extend(event.values())
        else:
            assert event.failure is None
            summaries[event.solve] = event
    clear_caches_for_timing()
    return levels, summaries


def compare_with_whole_grid(loaded, monkeypatch):
    """Compare all levels, and return for each solve whether it used a half grid."""
    levels, summaries = computed(loaded)
    monkeypatch.setattr(HalfGrid, "of", lambda _: None)
    expected_levels, expected_summaries = computed(loaded)
    for solve, expected in expected_summaries.items():
        size = np.abs(expected_levels[solve]).max()
        np.testing.assert_allclose(levels[solve], expected_levels[solve], rtol=0, atol=2e-11 * size)
        assert summaries[solve].largest == pytest.approx(expected.largest, rel=1e-9)
        assert summaries[solve].engine == expected.engine
    return [summary.final.half_grid is not None for summary in summaries.values()]


@pytest.mark.parametrize(
    ("problem", "keys"),
    [
        (GIVEN, {}),
        (GIVEN, {"beta": 2}),
        (GIVEN, {"engine": "stepping"}),
        (GIVEN, {"dimension": 3, "cells": 8}),
        (ON_A_LINE | {"domain": [[0, 1], [0, 0.01]]}, {"cells": 600}),
        (GIVEN | {"domain": [[0, 1], [-1, 2]], "diffusivity": 0.3, "reaction": "2*u + 1"}, {}),
        (GIVEN | {"diffusivity": "t", "reaction": "-t*u"}, {}),
        (GIVEN | {"operator": "riesz"}, {"space": "wsgd"}),
        (GIVEN | {"boundary": "s*cos(2*pi*y)"}, {"beta": 2}),
        (GIVEN | CUBIC, {}),
        (GIVEN | CUBIC, {"cells": 10}),
        (GIVEN | CUBIC, {"beta": 2, "cells": 40, "scheme": "product-trapezoid"}),
        (GIVEN | CUBIC, {"beta": 2, "nonlinear": "linearized"}),
        ({"exact": f"(1 + s^2)*{BUBBLE}"}, {}),
        ({"exact": f"(1 + s^2)*{BUBBLE}"}, {"error": {"part": "time"}}),
        (ON_A_LINE, {"dimension": 1, "beta": 2, "cells": 4000}),
        (ON_A_LINE | CUBIC, {"dimension": 1, "beta": 2, "cells": 4}),
        (ON_A_LINE | CUBIC, {"dimension": 1, "cells": 200}),
        (ON_A_LINE | CUBIC, {"dimension": 1, "cells": 1400}),
        (ON_A_LINE, {"dimension": 1, "cells": 300, "beta": 0.3, "space": "centered"}),
        (ON_A_LINE, {"dimension": 1, "cells": 50_002, "beta": 1.9}),
    ],
)
def test_the_half_grid_gives_the_same_solution(problem, keys, monkeypatch):
    assert all(compare_with_whole_grid(study(problem, **keys), monkeypatch))


@pytest.mark.parametrize(
    ("problem", "keys"),
    [
        (GIVEN | {"initial": f"{BUBBLE}*(1 + 1e-12*y)"}, {}),
        (GIVEN | {"source": "1 + 1e-12*x"}, {}),
        (GIVEN | {"source": "1 + max(t - 1.9, 0)*x"}, {}),
        (GIVEN | {"source": "exp(-9*(x - t/2)^2)"}, {}),
        (GIVEN | {"velocity": [1e-9, 0]}, {}),
        (GIVEN | {"diffusivity": "1 + x"}, {}),
        (GIVEN | {"reaction": "-y*u"}, {}),
        (GIVEN | {"reaction": "y - u"}, {}),
        (GIVEN | {"reaction": "-y*u^3"}, {}),
        (GIVEN | {"boundary": "s*y"}, {"beta": 2}),
        (GIVEN | {"conditions": {"x": ["dirichlet", "neumann"]}}, {"beta": 2}),
        (GIVEN, {"cells": 21}),
        ({"exact": f"s^2*{BUBBLE}", "diffusivity": "t"}, {"error": {"part": "time"}}),
        ({"exact": f"s^2*{BUBBLE}*(1 + 1e-12*x)"}, {}),
        # This solution is symmetric at the nodes, but its second derivative is not.
        ({"exact": f"s^2*{BUBBLE}*(1 + x*sin(20*pi*x)^2/100)"}, {"beta": 2}),
    ],
)
def test_a_problem_that_is_not_known_to_be_symmetric_keeps_the_whole_grid(problem, keys):
    _, summaries = computed(study(problem, **keys))
    assert [summary.final.half_grid for summary in summaries.values()] == [None] * len(summaries)


def test_symmetric_and_other_solves_of_one_group_get_separate_loops(monkeypatch):
    monkeypatch.setattr(joint_groups, "_MAX_UNKNOWNS", 3 * 19**2)
    problem = GIVEN | CUBIC | {"source": "1 + k*x"}
    loaded = study(problem, beta=2, parameters={"k": [0, 1]})
    assert sorted(compare_with_whole_grid(loaded, monkeypatch)) == [False] * 4 + [True] * 4


@pytest.mark.parametrize("at", ["max", "final"])
@pytest.mark.parametrize("against", ["exact", "refined"])
def test_the_errors_are_those_of_the_whole_grid(at, against, monkeypatch):
    keys = {"grids": {"M": [10, 20, 40], "N": 8}, "error": {"at": at, "against": against}}
    loaded = study({"exact": f"s^2*{BUBBLE}"}, **keys)

    def errors():
        clear_caches_for_timing()
        return column(us.run(loaded, jobs=1), "error")

    on_half_grids = errors()
    monkeypatch.setattr(HalfGrid, "of", lambda _: None)
    assert on_half_grids == pytest.approx(errors(), rel=1e-8)
    clear_caches_for_timing()
