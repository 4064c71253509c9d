# Nothing moves: without a shock, every year repeats the base year.
capital_accumulation: false
population_growth: 0.0
labour_growth: 0.0
productivity_growth: 0.0
government_growth: 0.0
transfer_growth: 0.0
