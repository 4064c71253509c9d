# @package _global_
# A carbon tax at three prices, phased in over five years and handed back through lower sales
# taxes. The emissions, the nests and their elasticities are our assumptions, not observations.
defaults:
  - override /data: south_africa_2000
years: 10
data:
  emissions: bundled:south_africa/assumed/emissions.csv   # in Mt, so a price is in rand a tonne
nests:
  capital_energy: {of: [fcap, energy], elasticity: 0.4}
  energy: {of: [celec, ccoal, cpetr], elasticity: 0.7}
shocks:
  carbon_tax:
    carbon_price: {set: 40, ramp: 5}
    targets:
      - {result: government_savings, adjust: sales_tax}
design:
  method: sobol
  draws: 128
  seed: 1
  axes:
    shocks.carbon_tax.carbon_price.set: [20, 40, 80]
  vary:
    nests.capital_energy.elasticity: {distribution: loguniform, low: 0.2, high: 0.8}
    nests.energy.elasticity: {distribution: loguniform, low: 0.35, high: 1.4}
    elasticities.armington: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
analysis:
  notes:
    - >-
      The emissions by fuel and activity, the energy nests and their elasticities that come with
      this study are cge-sweep's assumptions, not observations.
