# @package _global_
defaults:
  - override /study: ramsey_tariff_cut
  - override /data: south_africa_1998
model:
  _target_: cge_model.ramsey.model.RamseyModel
