"""The closed loop without ROS: when to plan again, and a simulated target and fleet to fly the plans."""
