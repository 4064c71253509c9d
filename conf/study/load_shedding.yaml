# @package _global_
# Four years of power rationing in South Africa, a minimum wage for the least skilled, and both.
# The size of the cuts and the level of the wage are our assumptions, not estimates.
defaults:
  - override /data: south_africa_2000
years: 10
closure:
  factors:
    flab-lo: mobile   # so that, without a floor, this wage clears its market
    flab-sk: fixed_real_wage
    flab-hi: upward_sloping

shocks:
  # Electricity output may not exceed a share of the baseline's. Plant stands idle, which lowers
  # the sector's productivity, and price rations the rest. Real outages are random, and cost more.
  load_shedding:
    targets:
      - result: output
        account: aelec
        scale: {base+1: 0.97, base+2: 0.94, base+4: 0.97}
        until: base+4
        bound: at_most
        adjust: productivity
        of: aelec
  # A real wage of at least 4% above the base year's. Workers are unemployed while it binds.
  minimum_wage:
    targets:
      - &floor
        result: real_wage
        account: flab-lo
        level: 1.04
        bound: at_least
        adjust: factor_supply
        of: flab-lo
  both:
    builds_on: load_shedding
    targets: [*floor]

design:
  draws: 256
  seed: 1
  vary:
    elasticities.value_added: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
    elasticities.armington: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
    baseline.productivity_growth: {distribution: uniform, low: 0.005, high: 0.015}
analysis:
  notes:
    - >-
      The size of the power cuts and the level of the minimum wage that come with this study are
      cge-sweep's assumptions, not estimates.
