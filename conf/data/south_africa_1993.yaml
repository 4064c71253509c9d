# @package _global_
# The economy of Thurlow (2004) in 1993, estimated from the paper's tables: docs/south-africa.md.
defaults:
  - override /elasticities: south_africa
  - override /closure: thurlow
  - override /baseline: thurlow
data:
  path: bundled:south_africa/1993/sam.csv
  accounts: bundled:south_africa/1993/accounts.csv
  employment: bundled:south_africa/1993/employment.csv
  population: bundled:south_africa/1993/population.csv
  name: South Africa 1993 (partly estimated)
  year: 1993
  unit: R million
  notes:
    - >-
      This is not the author's SAM. It is estimated from the tables in Thurlow (2004), A dynamic
      CGE model for South Africa, TIPS working paper 1-2004.
    - >-
      Published: the macro SAM, to its rounding; each sector's value added, factor shares, trade
      and tariff, the make-up of investment and of government's purchases, and three household
      groups' incomes and budgets, all to their rounding except where the tables disagree; trade
      elasticities; the population, and employment by skill in 1991-1993.
    - >-
      Estimated, not observed: the whole input-output block (from Ghana's 2019 SAM and assumed
      main inputs); margins, sales taxes, activity taxes and employment by sector; the split of
      the three groups into 14 households. Results by sector and household rest on these estimates.
    - The paper prints no other elasticities and no growth rates. Those used here are assumptions.
