# @package _global_
# VAT rises by two points: alone; with food zero-rated; with the least grant that leaves each of
# the poorest four deciles as well off as before; and with both zero-rating and R25 a person for
# them. How much of the SAM's sales tax is VAT, and what is spared, are our assumptions.
defaults:
  - override /data: south_africa_2000
years: 5
data:
  vat: {revenue: 52000, zero_rated: [cagri], exempt: [afins]}
shocks:
  higher_vat:
    vat: {add: 0.02}
  food_zero_rated:
    builds_on: higher_vat
    vat: {set: 0, of: cfood}
  poor_compensated:
    builds_on: higher_vat
    targets:
      - result: equivalent_variation
        account: "hhd-0[1-4]"
        level: 0
        bound: at_least
        adjust: transfers_per_person
        by: add
  package:
    builds_on: food_zero_rated
    transfers_per_person: {set: 0.000025, of: "hhd-0[1-4]"}   # in R million
design:
  method: sobol
  draws: 128
  seed: 1
  axes:
    closure.investment: [savings_driven, balanced_uniform]
  vary:
    elasticities.frisch: {distribution: uniform, low: -3, high: -1.2}
    elasticities.armington: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
    elasticities.value_added: {distribution: loguniform, low: 0.5, high: 2, apply: scale}
analysis:
  notes:
    - >-
      How much of the SAM's sales tax is VAT, and what is zero-rated or exempt, are cge-sweep's
      assumptions in this study as it is bundled, not observations.
