# @package _global_
# Free trade with the European Union, phased in over ten years. The 2% that exporters gain from
# the Union's own tariffs is our assumption, and is varied.
defaults:
  - override /data: south_africa_2000
shocks:
  eu_agreement:
    tariff: {set: 0, region: eu, ramp: 10}
    world_export_price: {scale: 1.02, region: eu, ramp: 10}
design:
  method: sobol
  draws: 512
  seed: 1
  vary:
    elasticities.armington: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
    elasticities.cet: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
    elasticities.regional_imports: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
    elasticities.regional_exports: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
    shocks.eu_agreement.world_export_price.scale: {distribution: uniform, low: 1.0, high: 1.04}
analysis:
  notes:
    - >-
      What exporters gain from the end of the Union's own tariffs is cge-sweep's assumption in
      this study as it is bundled, not an estimate.
