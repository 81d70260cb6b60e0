cmake_minimum_required(VERSION 3.16)
project(mts_aco_msgs)

find_package(ament_cmake REQUIRED)
find_package(nav_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

# rosidl takes the "msg" of mts_aco_msgs/msg/Name from the path after the colon, so that starts one folder up.
rosidl_generate_interfaces(${PROJECT_NAME}
  "${CMAKE_CURRENT_SOURCE_DIR}/..:msg/BeliefMap.msg"
  "${CMAKE_CURRENT_SOURCE_DIR}/..:msg/SearchPlan.msg"
  DEPENDENCIES nav_msgs std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
