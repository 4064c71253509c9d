# @package _global_
# For model=monash: ORANI-G's long run, with returns, employment and the trade balance fixed.
closure:
  name: long_run
years: 1
