# The highest order sets the singularity at the start, and with it the default grading.
title: Two orders in time
dimension: 1
scheme: l2-1sigma
alpha: [0.6, 0.9]
beta: 1.5
problem:
  terms: [{order: alpha, weight: 1}, {order: alpha/2, weight: 2}]
  exact: (1 + s^alpha + s^3) * sin(pi*x)^4
grids: {M: 32, N: [64, 128, 256, 512], mesh: graded}
error: {part: time, at: max}
