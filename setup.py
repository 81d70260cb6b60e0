"""One description for pip and for colcon. It is not in pyproject.toml because Humble's setuptools cannot read that."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

NAME = "mts_aco_planner"
MANIFEST = ElementTree.parse("package.xml").getroot()

INTEL_MAC = "sys_platform == 'darwin' and platform_machine == 'x86_64'"
HAS_ROS_WHEELS = (
    "sys_platform == 'linux' and platform_machine == 'x86_64'"
    " and implementation_name == 'cpython' and python_version < '3.14'"
)


def ros_wheels(*pins: str) -> list[str]:
    """Community builds of ROS 2 Jazzy, left out on the platforms that have none."""
    return [f"ros-jazzy-{pin}; {HAS_ROS_WHEELS}" for pin in pins]


def files_in(folder: str) -> list[str]:
    return sorted(str(path) for path in Path(folder).glob("*.*") if path.is_file())


REQUIREMENTS = [
    "click>=8.0",
    "jsonschema>=3.2",
    "matplotlib>=3.5",
    "numba>=0.57",
    f"numba<0.63; {INTEL_MAC}",  # the last release with wheels for it
    "numpy>=1.21",
    "pillow>=9.0",
    "pyproj>=3.3",
    "pyyaml>=5.4",
    "rich>=11.2",
    "scipy>=1.8",
    "shapely>=1.8",
]

EXTRAS = {
    # ROS 2 itself, for a machine without it.
    "ros": ros_wheels(
        "diagnostic-msgs==5.3.6",
        "nav-msgs==5.3.6",
        "rclpy==7.1.6",
        "rmw-fastrtps-cpp==8.4.3",
        "sensor-msgs==5.3.6",
        "std-srvs==5.3.6",
        "visualization-msgs==5.3.6",
    ),
    # What the tests need to build mts_aco_msgs on such a machine.
    "colcon": [
        f"colcon-common-extensions; {HAS_ROS_WHEELS}",
        *ros_wheels(
            "ament-cmake==2.5.4",
            "ament-cmake-gmock==2.5.4",
            "ament-cmake-gtest==2.5.4",
            "ament-cmake-include-directories==2.5.4",
            "ament-cmake-pytest==2.5.4",
            "ament-cmake-python==2.5.4",
            "ament-cmake-ros==0.12.0",
            "ament-package==0.16.4",
            "python-cmake-module==0.11.1",
            "rosidl-core-generators==0.2.0",
            "rosidl-default-generators==1.6.0",
        ),
    ],
    # GeoTIFF, NetCDF, Shapefile, GeoPackage and ULog files.
    "geo": ["netCDF4>=1.5", "pyogrio>=0.7", "pyulog>=1.0", "rasterio>=1.2"],
    # PX4 vehicles, and stand-ins for them.
    "px4": ["mavsdk>=4.1,<5", "pymavlink>=2.4.40", "shapely>=2"],
    # Studies on a Dask cluster.
    "cluster": ["distributed>=2023.5"],
    "test": [
        "hypothesis",
        "mavsdk>=4.1,<5",
        "pymavlink>=2.4.40",
        "pytest>=7",
        "pytest-rerunfailures",
        "pytest-xdist",
        "setuptools",
        "shapely>=2",
        "wheel",
    ],
    # Pinned, so that a new release's new rules do not fail old code.
    "lint": ["mypy~=2.5.0", "ruff~=0.17.8", "types-jsonschema", "types-pyyaml"],
}

setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    maintainer=MANIFEST.findtext("maintainer"),
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed", "scenarios/*.*", "studies/*.yaml"], "": ["*.css", "*.json"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/config", files_in("config")),
        (f"share/{NAME}/launch", files_in("launch")),
    ],
    install_requires=REQUIREMENTS,
    extras_require=EXTRAS,
    entry_points={
        "console_scripts": [
            f"mts-aco = {NAME}.cli:main",
            f"belief_node = {NAME}.ros.belief_node:main",
            f"mavlink_node = {NAME}.ros.mavlink_node:main",
            f"planner_node = {NAME}.ros.planner_node:main",
            f"simulator_node = {NAME}.ros.simulator_node:main",
            f"stand_ins = {NAME}.cli.stand_ins:main",
            f"target_node = {NAME}.ros.target_node:main",
        ],
    },
    zip_safe=False,
)
