"""The standard model: IFPRI's, with Thurlow's regions, labour markets and dynamics."""
