# An invented economy whose shares and rates come out in round numbers.
tables: {supply: supply.csv, use: use.csv, name: Invented}
mapping: sectors.csv
occupations: occupations.csv
tariffs: {revenue: {Goods: 20}}
capital:
  beta: {default: 1, Works: 2}
