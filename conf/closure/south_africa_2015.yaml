# Thurlow's closures on the accounts of UNU-WIDER's 2015 SAM. Taking workers with tertiary
# education for his highly skilled is our assumption.
investment: savings_driven
government: flexible_savings
external: flexible_exchange_rate
numeraire: cpi
factors:
  fcap: activity_specific
  flab-t: upward_sloping
  "flab-*": fixed_real_wage
