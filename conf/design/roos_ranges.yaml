# For model=monash: each elasticity over the South African values that Roos (2013, section 4)
# reviews. The ends are the paper's; the shapes of the distributions are our assumption.
method: sobol
draws: 1024
seed: 1
vary:
  # From glass (De Wet 2003) to leather (Van Heerden and Van der Merwe 1997).
  elasticities.armington: {distribution: loguniform, low: 0.35, high: 4.41, each: true}
  # From iron and steel (Van Heerden and Van der Merwe) to communications (De Wet).
  elasticities.value_added: {distribution: loguniform, low: 0.086, high: 1.45, each: true}
  # From De Wet to UPGEM.
  elasticities.occupations: {distribution: uniform, low: 0.2, high: 0.5}
  # From GTAP to Pauw and Edwards (2006).
  elasticities.transformation: {distribution: loguniform, low: 0.4, high: 2}
  # From Van Heerden and Van der Merwe's non-traditional exports to UPGEM; their 100 for gold aside.
  elasticities.export_demand: {distribution: uniform, low: 1, high: 5, each: true}
  # From GTAP to De Wet and UPGEM.
  elasticities.frisch: {distribution: uniform, low: -3.25, high: -1.82}
