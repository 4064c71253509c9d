_target_: cge_model.standard.model.StandardModel
