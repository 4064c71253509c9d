# @package _global_
# Halve every tariff, with each trade and value-added elasticity between half and double its value.
# It names no account, so it works on any SAM that has tariffs.
shocks:
  half_tariffs:
    tariff: {scale: 0.5}
design:
  method: sobol
  draws: 512
  seed: 1
  vary:
    elasticities.armington: {distribution: loguniform, low: 0.5, high: 2, apply: scale, each: true}
    elasticities.cet: {distribution: loguniform, low: 0.5, high: 2, apply: scale, each: true}
    elasticities.value_added: {distribution: loguniform, low: 0.5, high: 2, apply: scale, each: true}
