"""The belief during a real search: poses, detections and clues update it. There is no ROS here."""
