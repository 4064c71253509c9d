# @package _global_
defaults:
  - override /study: tariff_cut
model:
  _target_: cge_model.standard.model.StandardModel
