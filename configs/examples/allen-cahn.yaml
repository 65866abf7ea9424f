# The reaction stands on the right-hand side, and the derived source includes it. With
# `part: time`, a coarse grid in space is enough to show the order in time.
title: Caputo-Hadamard Allen-Cahn equation
dimension: 2
scheme: l2-1sigma
alpha: [0.4, 0.8]
beta: 2
parameters: {eps: 0.1}
problem:
  diffusivity: eps^2
  reaction: u - u^3
  exact: (s^alpha + s^3) * sin(pi*x) * sin(pi*y)
nonlinear: [implicit, linearized]
grids: {M: 16, N: [32, 64, 128, 256], mesh: graded}
error: {part: time, at: max}
