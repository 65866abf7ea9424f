# A convergence study of   D^alpha u + diffusivity * (-Laplacian)^(beta/2) u = f,
# with u = 0 outside the domain. Run it with `ultraslow run FILE`.
title: Convergence in space for a smooth solution
dimension: 1 # 1, 2 or 3
scheme: l2-1sigma # l2-1sigma, l1-2, l1, or a list
alpha: [0.3, 0.6, 0.9] # every combination of scheme, alpha and beta is run
beta: [1.3, 1.7]

problem: # leave it out for the paper's example
  domain: [0, 1] # for every axis, or one pair an axis
  time: [1, 2]
  derivative: caputo-hadamard # the clock is s = log(t/t0); for caputo, s = t - t0
  exact: s^3 * sin(pi*x)^4 # the source and the initial value are derived from it

grids:
  h: [1/8, 1/16, 1/32, 1/64, 1/128] # the list is what gets refined; or M, the number of cells
  tau: 0.001 # or N, the number of steps
  mesh: uniform # uniform, log or graded; the last two take N

error:
  against: exact # or refined: each grid against the one before it
  norm: l2 # or max
  at: final # or max, over all time levels
