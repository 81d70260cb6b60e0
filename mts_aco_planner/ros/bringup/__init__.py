"""Starting the nodes, from a launch file or as child processes."""
