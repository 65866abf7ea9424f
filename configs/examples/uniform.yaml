# The problem of examples/graded on the uniform mesh, where no scheme reaches first order.
title: A weak singularity on a uniform mesh
dimension: 1
scheme: [l1, l2-1sigma, l1-2]
alpha: [0.3, 0.5, 0.8]
beta: 1.5
problem:
  exact: (1 + s^alpha) * (x*(1 - x))^4
grids: {h: 1/128, N: [128, 256, 512, 1024, 2048], mesh: uniform}
error: {against: refined, at: max}
