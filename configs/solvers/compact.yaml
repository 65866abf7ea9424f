# A compact scheme beside the built-in one of second order. Run it with --plugin compact.py.
title: A compact scheme of fourth order
dimension: 1
scheme: [compact, l1]
alpha: 0.5
beta: [1.5, 2]
problem:
  exact: (1 + s) * sin(pi*x)^6 # linear in the clock, so L1 makes no error in time
grids: {M: [16, 32, 64, 128], N: 8}
