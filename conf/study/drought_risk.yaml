# @package _global_
# Ten years of uncertain harvests in Ghana, with and without two policies. Each year draws one
# season of the yield table, and the baseline and both policies see the same seasons.
defaults:
  - override /data: ghana_2019
years: 10

shocks:
  # Yields of maize and rice rise over four years. What that would cost is left out.
  better_seed:
    productivity: {scale: {amaiz: 1.1, arice: 1.06}, ramp: 4}
  # A grant to the two poorest rural quintiles, paid only when their consumption would otherwise
  # fall below a path that grows by 2.5% a year.
  safety_net:
    targets:
      - result: real_consumption
        account: [hhd-r1, hhd-r2]
        growth: 0.025
        bound: at_least
        adjust: transfers
        by: add

design:
  draws: 512
  seed: 1
  vary:
    baseline.shocks.productivity.scale: {resample: "bundled:ghana_2019/assumed_yields.csv"}
    elasticities.armington: {distribution: loguniform, low: 0.5, high: 2, apply: scale}

analysis:
  notes:
    - >-
      The crop yields that come with this study are invented by cge-sweep as an example, and are
      not observations. The policies are assumptions too.
  risk:
    real_gdp: -1          # 1% below a run of average seasons
    real_consumption: -1
