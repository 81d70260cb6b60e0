/**/planner_node:
  ros__parameters:
    horizon: 6
    planning_time: 0.2
    seed: 1
