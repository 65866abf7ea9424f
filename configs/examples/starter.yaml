# A convergence study of   D^alpha u + diffusivity * (-Laplacian)^(beta/2) u = f,
# with u = 0 outside the domain. Run it with `ultraslow run FILE`.
title: Convergence in space for a smooth solution
dimension: 1 # 1, 2 or 3; 0 for an ODE
scheme: l2-1sigma # l2-1sigma, l1-2, l1, or a list
alpha: [0.3, 0.6, 0.9] # every combination of scheme, alpha and beta is run
beta: [1.3, 1.7]
# parameters: {eps: [1, 0.01]} # names of your own, for every formula

problem: # leave it out for the paper's example
  domain: [0, 1] # for every axis, or one pair an axis
  time: [1, 2]
  derivative: caputo-hadamard # the clock is s = log(t/t0); for caputo, s = t - t0
  exact: s^3 * sin(pi*x)^4 # the source and the initial value are derived from it
  # diffusivity: 1 + x # for beta = 2, add `form: divergence` or `form: multiplier`
  # reaction: u - u^3 # added to f
  # velocity: 1 - 2*x # adds advection; in 2D and 3D a list, one for each axis
  # terms: [{order: alpha}, {order: alpha/2, weight: 2}] # in place of D^alpha u
  # Also `boundary` values for beta = 2, `operator: riesz`, and `derivative: none` if steady.

grids:
  h: [1/8, 1/16, 1/32, 1/64, 1/128] # the list is what gets refined; or M, the number of cells
  tau: 0.001 # or N, the number of steps; or coupled, as in h^2
  mesh: uniform # uniform, log or graded; the last two take N

error:
  against: exact # refined: each grid against the one before it; fine: against one finer grid
  norm: l2 # l2, max, h1, or a list
  at: final # or max, over all time levels
  # part: space # or time: the error of one direction alone
