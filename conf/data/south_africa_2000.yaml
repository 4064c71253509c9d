# @package _global_
# The economy of Thurlow (2004) in 2000, estimated from the paper's tables: docs/south-africa.md.
defaults:
  - override /elasticities: south_africa
  - override /closure: thurlow
  - override /baseline: thurlow
data:
  path: bundled:south_africa/2000/sam.csv
  accounts: bundled:south_africa/2000/accounts.csv
  employment: bundled:south_africa/2000/employment.csv
  population: bundled:south_africa/2000/population.csv
  trade: bundled:south_africa/2000/trade.csv
  name: South Africa 2000 (partly estimated)
  year: 2000
  unit: R million
  notes:
    - >-
      This is not the author's SAM. It is estimated from the tables in Thurlow (2004), A dynamic
      CGE model for South Africa, TIPS working paper 1-2004.
    - >-
      Published: the macro SAM, which holds exactly; each sector's value added, factor shares,
      trade and tariff, to their rounding except where the tables disagree; the make-up of
      investment and of government's purchases; partners' shares of trade; trade elasticities;
      the population in 1993, and employment by skill in 1997-1999.
    - >-
      Estimated, not observed: the whole input-output block (from Ghana's 2019 SAM and assumed
      main inputs); margins, sales taxes, activity taxes and employment by sector; the 14
      households' incomes and budgets (from three groups in 1993). Every partner pays the same
      tariff. Results by sector and household rest on these estimates.
    - The paper prints no other elasticities and no growth rates. Those used here are assumptions.
