"""The numerical Markov kit that oracles are made of."""
