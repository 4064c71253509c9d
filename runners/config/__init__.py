"""From presets, a study file and the command line to checked settings.

`study` is the way in. It has `compose` merge the files that `defaults` lists, and the command
line's `overrides`, into one `tree` of keys, and checks that against `settings` and the model's own
keys.
"""
