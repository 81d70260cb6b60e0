"""A simulated vehicle that speaks MAVLink as PX4 does, for tests and demos without PX4."""
