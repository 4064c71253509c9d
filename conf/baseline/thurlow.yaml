# The mechanisms of Thurlow (2004), section 2.2, for data=south_africa_2000 and south_africa_1993.
# The paper prints none of its rates. These, and the defaults that remain, are our assumptions.
wage_link:
  leader: flab-hi
  # Table 3.12: mean real wage growth in 1988-1999, less that of the highly skilled.
  convergence: {flab-lo: 0.018, flab-sk: 0.005}
# Mining's capital follows a trend of its own: gold declines, and the other mines grow.
exogenous_sectors: {acoal: 0.02, agold: -0.03, aomin: 0.03}
# About as fast as the economy. At the default of 2% the budget would run into a large surplus.
government_growth: 0.03
transfer_growth: 0.03
