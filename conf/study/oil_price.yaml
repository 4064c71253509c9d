# @package _global_
# Oil costs 30% more from the second year on. Crude oil is part of "other mining", whose imports
# from the rest of the world come from Saudi Arabia, Iran and Nigeria (Thurlow 2004, note 19).
defaults:
  - override /data: south_africa_2000
shocks:
  dearer_oil:
    world_import_price:
      - {scale: 1.3, of: comin, region: rest, ramp: 2}
      - {scale: 1.3, of: cpetr, ramp: 2}
    world_export_price: {scale: 1.3, of: cpetr, ramp: 2}
design:
  method: sobol
  draws: 512
  seed: 1
  vary:
    elasticities.armington: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
    elasticities.cet: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
    elasticities.value_added: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
    elasticities.factor_supply: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
