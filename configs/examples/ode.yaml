# Dimension 0 has no space. `ultraslow solve examples/ode --plot u.png` draws the solution.
title: A nonlinear ODE
dimension: 0
scheme: [l1, l2-1sigma, l1-2]
alpha: [0.6, 1]
problem:
  time: [1, 3]
  reaction: -u^3
  exact: 1 + s^3
grids: {N: [64, 128, 256, 512, 1024]}
