# @package _global_
# Five years of public investment, of about 1% of GDP, paid for in three ways. The debts, the rates
# of interest and what public capital does for productivity are our assumptions.
defaults:
  - override /data: south_africa_2000
data:
  debt: {government: 400000, foreign: 250000, interest: 0.03}
closure:
  government: uniform_tax   # taxes pay the interest; otherwise debt would feed on itself
shocks:
  by_tax:
    public_investment: {add: 10000, until: base+5, financed_by: tax}
  by_domestic_debt:
    public_investment: {add: 10000, until: base+5, financed_by: domestic_debt}
  by_foreign_debt:
    public_investment: {add: 10000, until: base+5, financed_by: foreign_debt}
design:
  method: sobol
  draws: 256
  seed: 1
  vary:
    elasticities.public_capital: {distribution: uniform, low: 0.02, high: 0.2}
    data.debt.interest: {distribution: uniform, low: 0.01, high: 0.06}
analysis:
  notes:
    - >-
      The debts, the rates of interest and the return to public capital that come with this study
      are cge-sweep's assumptions, not observations.
