import subprocess
import sys

WITHOUT_ROS = """
import sys
sys.modules.update(dict.fromkeys(["rclpy", "diagnostic_msgs"]))
from mts_aco_planner.cli import main
main(["doctor"])
"""


def test_without_ros_the_doctor_says_so_in_one_line():
    run = subprocess.run([sys.executable, "-c", WITHOUT_ROS], capture_output=True, text=True, check=False)
    assert run.returncode == 1
    assert len(run.stderr.splitlines()) == 1
    assert "ROS 2 is not available" in run.stderr
