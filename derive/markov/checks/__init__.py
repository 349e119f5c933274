"""The further moves that a model's derivation needs, and what each must show."""
