# @package _global_
# A subsidy of 3% of revenue in textiles, clothing, leather and footwear, where wages respond to
# unemployment along a wage curve. The rates of unemployment are our assumptions.
defaults:
  - override /data: south_africa_2000
years: 10
data:
  unemployment: {flab-lo: 0.35, flab-sk: 0.2}
closure:
  factors: {fcap: activity_specific, flab-hi: upward_sloping, "flab-*": wage_curve}
baseline:
  wage_link: null
  reference_wage_growth: 0.015   # about as fast as wages grow in the bundled baseline
shocks:
  subsidy:
    activity_tax: {add: -0.03, of: [atext, aclth, aleat, afoot]}
design:
  method: sobol
  draws: 256
  seed: 1
  vary:
    elasticities.wage_curve: {distribution: loguniform, low: 0.025, high: 0.4}
    elasticities.value_added: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
    elasticities.armington: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
analysis:
  notes:
    - >-
      The rates of unemployment and the wage curve's elasticity that come with this study are cge-
      sweep's assumptions, not observations.
