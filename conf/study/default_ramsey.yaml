# @package _global_
# What `cge run model=ramsey` runs when no study is named.
defaults:
  - ramsey_tariff_cut
