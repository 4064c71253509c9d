# For model=monash on a database from the south_africa recipe: Roos (2013), section 4 and Appendix 2.
# The Armington elasticities are Gibson's (2003). Gold has none: it is no product of its own here.
value_added: 0.4
occupations: 0.35
transformation: 0.5
export_demand: {default: 5, OwnerDwel: 0}
frisch: -2.8
armington:
  Agriculture: 1.273
  Coal: 2.771
  OthMining: 2.771
  Food: 0.937
  Textiles: 1.262
  Footwear: 2.040
  Refining: 0.730
  Chemicals: 0.730
  OthNonMet: 0.655
  BasIronStl: 0.447
  ElecMach: 0.944
  Radio: 0.441
  TransEquip: 0.505
  OthManuf: 0.417
  Electricity: 1.437
  Water: 0
  Construction: 0.584
  Trade: 0.603
  HotelRestaur: 0.420
  TransServ: 0.861
  Communic: 0.568
  Financial: 0.616
  RealEstate: 1.066
  BusinessAct: 1.066
  Government: 0
  HealthSoc: 1.135
  OthAct: 1.065
  OwnerDwel: 0
