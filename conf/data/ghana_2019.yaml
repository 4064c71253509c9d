# A published SAM, read as it is.
path: bundled:ghana_2019/sam.csv
name: Ghana 2019
year: 2019
unit: million cedis
notes:
  - >-
    Source: Ghana Statistical Service, ISSER and IFPRI (2023), 2019 Social Accounting Matrix for
    Ghana, doi:10.7910/DVN/AC7CKV, and its data paper, doi:10.2499/p15738coll2.136897. CC BY 4.0.
  - The SAM comes with no elasticities or growth rates. Those used here are assumptions.
