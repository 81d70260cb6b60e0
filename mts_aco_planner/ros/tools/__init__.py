"""The ROS side of `mts-aco demo` and `mts-aco doctor`."""
