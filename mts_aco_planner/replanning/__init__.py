"""Planning while the fleet flies: when to plan again, from where, and which plan to fly. There is no ROS here."""
