"""`auto` for the timed model: ants and patterns give first routes, and simulated annealing improves them."""
