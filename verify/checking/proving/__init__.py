def prove(relation, domain, seconds):
    return None
