"""The ROS 2 nodes: thin shells of topics, parameters and conversions. Importing this package imports no ROS."""
