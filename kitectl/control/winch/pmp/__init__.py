"""Pontryagin spooling: the map, the Hamiltonian, the co-state, and the law that flies them."""
