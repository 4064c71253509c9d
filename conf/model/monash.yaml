# @package _global_
# A data preset's elasticities, closure and baseline belong to the standard model.
defaults:
  - override /study: monash_tariff_cut
  - override /elasticities: null
  - override /closure: null
  - override /baseline: null
model:
  _target_: cge_model.monash.model.MonashModel
