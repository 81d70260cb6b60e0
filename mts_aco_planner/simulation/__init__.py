"""A simulated search: hidden targets, UAVs that fly the plans, and the statistics of many runs."""
