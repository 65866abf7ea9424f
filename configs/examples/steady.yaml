# The fractional Laplacian of this solution is 1. It falls like distance^(beta/2) at the
# boundary, which caps the order on a uniform grid.
title: A steady problem with a singular boundary
dimension: 1
beta: [0.5, 1, 1.5]
space: centered
problem:
  derivative: none
  domain: [-1, 1]
  source: 1
  exact: 2^-beta * sqrt(pi) * (1 - x^2)^(beta/2) / (gamma((1 + beta)/2) * gamma(1 + beta/2))
grids: {M: [64, 128, 256, 512, 1024]}
