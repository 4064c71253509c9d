# Statistics South Africa's supply and use tables (report 04-04-03), in the sectors of Roos (2013).
# Download the workbook, then:  cge database build south_africa tables.path=WORKBOOK.xlsx
tables:
  name: South Africa
  notes: ["Supply and use tables: Statistics South Africa, report 04-04-03."]

# By CPC and SIC group, not by the workbook's own numbers, which change between editions.
mapping: south_africa_sectors.csv

land_share: {Agriculture: 0.15, Coal: 0.3, Gold: 0.3, OthMining: 0.3}

# The paper's share of tariffs in taxes on products, spread by its Table 3 (customs and excise).
# Its figure for petroleum and chemicals goes to chemicals alone, which is our assumption.
tariffs:
  share_of_taxes: 0.07834
  revenue:
    Agriculture: 16
    OthMining: 4
    Food: 10129
    Textiles: 1219
    Footwear: 135
    Chemicals: 3026
    OthNonMet: 186
    BasIronStl: 1215
    ElecMach: 1250
    Radio: 1665
    TransEquip: 2725
    OthManuf: 373

capital:
  depreciation: {default: 0.06, OwnerDwel: 0.02}
  # The paper names the industries of low risk (index 1 to 3) and high risk (8 to 11), but prints
  # no betas for them. Ours are those of its Table 4 for the indices 2 and 9.
  beta:
    default: 1.0
    OwnerDwel: 0.63
    Electricity: 0.63
    Water: 0.63
    Government: 0.63
    HealthSoc: 0.63
    OthAct: 0.63
    Coal: 1.22
    Gold: 1.22
    OthMining: 1.22
    Refining: 1.22
    Chemicals: 1.22
    HotelRestaur: 1.22
    RealEstate: 1.22
    BusinessAct: 1.22

elasticities: roos
