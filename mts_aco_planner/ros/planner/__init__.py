"""The parts of `planner_node`."""
