# @package _global_
# Halve every tariff, with the main elasticities between half and double their values.
# It names no account, so it works on any database or SAM that has tariffs.
defaults:
  - override /model: monash
shocks:
  half_tariffs:
    tariff: {scale: 0.5}
design:
  method: sobol
  draws: 256
  seed: 1
  vary:
    elasticities.armington: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
    elasticities.value_added: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
    elasticities.export_demand: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
