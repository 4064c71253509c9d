method: morris
