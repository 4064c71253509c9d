# From Thurlow (2004): Table C.5, and the CET elasticity in section 3.2.
armington: bundled:south_africa/2000/elasticities.csv
regional_imports: bundled:south_africa/2000/elasticities.csv
regional_exports: bundled:south_africa/2000/elasticities.csv
cet: 3.0
# The paper prints no others. They keep the model's defaults, which are our assumptions.
