"""Which files make up a study, and in what order: Hydra's defaults list, with our presets.

`search_path` finds the files and `layers` reads each one. `defaults_list` has Hydra order them,
through `hydra_source`. `stack` then adds the choices that some keys imply.
"""
