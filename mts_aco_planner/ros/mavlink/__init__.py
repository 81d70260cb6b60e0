"""The parameters and the publishers of mavlink_node."""
