# @package _global_
# The presets that go with other bundled SAMs are the standard model's, so they are switched off.
defaults:
  - override /study: ramsey_tariff_cut
  - override /data: south_africa_1998
  - override /elasticities: null
  - override /closure: null
  - override /baseline: null
model:
  _target_: cge_model.ramsey.model.RamseyModel
