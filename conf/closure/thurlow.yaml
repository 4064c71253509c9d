# The closures of Thurlow (2004), section 2.1, for data=south_africa_2000 and south_africa_1993.
investment: savings_driven
government: flexible_savings
external: flexible_exchange_rate
numeraire: cpi
factors:
  fcap: activity_specific
  flab-hi: upward_sloping
  "flab-*": fixed_real_wage
