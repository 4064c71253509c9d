# @package _global_
# For model=monash: ORANI-G's short run, with capital, the real wage and real spending fixed.
closure:
  name: short_run
years: 1
