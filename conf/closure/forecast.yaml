# @package _global_
# For model=monash: the baseline follows macro paths, and technology, saving, investors' confidence
# and foreign demand adjust to them. The rates are placeholders for your forecast. Imports are what
# remains of GDP. Policies run under the policy closure, with the adjustments that were found.
closure:
  name: policy
baseline:
  targets:
    real_gdp: {growth: 0.025, adjust: productivity}
    real_consumption: {growth: 0.025, adjust: propensity_to_consume}
    real_investment: {growth: 0.025, adjust: general_required_return, by: add}
    real_exports: {growth: 0.025, adjust: import_preference}
    terms_of_trade: {growth: 0.0, adjust: world_demand}
