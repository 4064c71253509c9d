defaults:
  - override /data: south_africa_1998

_target_: cge_model.ramsey.model.RamseyModel
