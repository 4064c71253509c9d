method: latin_hypercube
