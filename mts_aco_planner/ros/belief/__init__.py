"""The parts of `belief_node` and `target_node`."""
