<?xml version="1.0"?>
<package format="3">
  <name>mts_aco_msgs</name>
  <version>0.1.0</version>
  <description>Beliefs and search plans at full precision, for mts_aco_planner.</description>
  <maintainer email="maintainers@mts-aco-planner.invalid">The mts_aco_planner project</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>rosidl_default_generators</buildtool_depend>
  <depend>nav_msgs</depend>
  <depend>std_msgs</depend>
  <exec_depend>rosidl_default_runtime</exec_depend>

  <member_of_group>rosidl_interface_packages</member_of_group>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
