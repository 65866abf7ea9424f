"""pycaputo's L1 method on a linear system, given a direct solve. The tests use it too."""

from collections.abc import Callable

import numpy as np
from pycaputo.controller import GivenStepController
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode.caputo import L1
from pycaputo.stepping import evolve

from ultraslow_cli.arrays import Array


def pycaputo_l1(
    alpha: float, matrix: Array, initial: Array, source: Callable[[float], Array], s: Array
) -> Array:
    """The last level of D^α u + matrix @ u = source(s) on the mesh `s`."""
    identity, steps = np.eye(len(initial)), np.diff(s)

    class Direct(L1):
        def solve(self, t: float, y0: Array, c: Array, r: Array) -> Array:
            return np.linalg.solve(identity + c[:, None] * matrix, r + c * source(t))

    control = GivenStepController(tstart=0.0, tfinal=None, nsteps=len(steps), timesteps=steps)
    method = Direct(
        ds=(CaputoDerivative(alpha),) * len(initial),
        control=control,
        source=lambda t, y: source(t) - matrix @ y,
        source_jac=None,
        y0=(initial,),
    )
    for event in evolve(method, dtinit=steps[0]):
        if isinstance(event, StepCompleted):
            last = event.y
    return last
