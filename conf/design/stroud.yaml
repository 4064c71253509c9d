method: stroud
