# The two-sector SAM that model=ramsey is calibrated to.
path: bundled:south_africa_1998/sam.csv
accounts: bundled:south_africa_1998/accounts.csv
name: South Africa 1998
year: 1998
unit: R million
notes:
  - >-
    Source: Rattsø and Stokke (2007), A growth model for South Africa, Appendix Table 1, which
    aggregates the SAM of Thurlow and van Seventer (2002).
