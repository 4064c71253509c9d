# The central case alone.
vary: {}
