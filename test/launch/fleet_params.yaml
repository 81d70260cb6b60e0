/site/fleet/planner_node:
  ros__parameters:
    altitude: 42.0
/**/planner_node:
  ros__parameters:
    planning_time: 0.2
    seed: 1
planner_node:
  ros__parameters:
    horizon: 6
