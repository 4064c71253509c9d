# @package _global_
# The two-sector SAM that model=ramsey is calibrated to.
data:
  path: bundled:south_africa_1998/sam.csv
  accounts: bundled:south_africa_1998/accounts.csv
  name: South Africa 1998
  year: 1998
  unit: R million
  notes:
    - >-
      Source: Rattsø and Stokke (2007), A growth model for South Africa, Appendix Table 1, which
      aggregates the SAM of Thurlow and van Seventer (2002).
analysis:
  discount_rate: 0.1139  # the interest rate that this SAM calibrates to
