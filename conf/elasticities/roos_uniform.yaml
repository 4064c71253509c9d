# For model=monash on any database: the values of Roos (2013), section 4, that name no sector.
# The Armington elasticity is the average of De Wet's (2003) estimates, which that paper quotes.
armington: 0.94
value_added: 0.4
occupations: 0.35
transformation: 0.5
export_demand: 5
frisch: -2.8
