"""One PX4 vehicle, with no ROS in it: the link to it, what may be asked of it and when, and a stand-in for it."""
