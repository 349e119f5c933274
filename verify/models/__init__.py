"""The Markov-chain kit, and one oracle a system, built from the model alone."""
