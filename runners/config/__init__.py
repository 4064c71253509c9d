"""From presets, a study file and the command line to checked settings."""
