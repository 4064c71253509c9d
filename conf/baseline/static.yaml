# Nothing moves: without a shock, every year repeats the base year.
population_growth: 0.0
labour_growth: 0.0
productivity_growth: 0.0
government_growth: 0.0
transfer_growth: 0.0
capital_growth: 0.0
capital_mobility: 0.0
