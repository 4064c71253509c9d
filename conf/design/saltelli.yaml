method: saltelli
