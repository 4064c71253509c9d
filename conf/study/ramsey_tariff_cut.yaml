# @package _global_
# Halve the tariff for good, with each trade and spillover elasticity between half and double its
# value. The report splits the effect on GDP into capital and productivity.
defaults:
  - override /model: ramsey

shocks:
  half_tariffs:
    tariff: {scale: 0.5}
design:
  method: sobol
  draws: 256
  seed: 1
  vary:
    elasticities.armington: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
    elasticities.cet: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
    elasticities.trade_spillover: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
    elasticities.domestic_spillover: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
