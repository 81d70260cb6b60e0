"""Real nodes as processes, and a probe node to talk to them, in a DDS domain that no other test uses."""

import contextlib
import fcntl
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_srvs.srv import Trigger

CHECKOUT = Path(__file__).parents[2]
PATIENCE = 120.0  # only a failing test waits this long; the first plan may have to compile
KEEP_ALL_LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LOOPBACK = (
    {"ROS_LOCALHOST_ONLY": "1"}
    if os.environ.get("ROS_DISTRO") == "humble"
    else {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
)


@contextlib.contextmanager
def own_domain():
    """A domain id that no other test on this machine holds."""
    for domain in range(30, 100):
        with Path(tempfile.gettempdir(), f"mts-aco-test-{os.getuid()}-domain-{domain}.lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield domain
            return
    raise RuntimeError("every test domain is taken")


class NodeProcess:
    def __init__(self, command, environment, log):
        self._log = log
        with log.open("w") as output:
            self.process = subprocess.Popen(command, env=environment, cwd=CHECKOUT, stdout=output, stderr=output)

    @property
    def output(self):
        return self._log.read_text()

    @property
    def alive(self):
        return self.process.poll() is None

    def wait(self):
        return self.process.wait(PATIENCE)

    def stop(self, how=signal.SIGINT):
        """Signal the node, and return its exit code."""
        self.process.send_signal(how)
        try:
            return self.process.wait(10)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()


class Graph:
    """`node` is the test's own node. It spins only inside `until`, `spin` and the calls that wait."""

    def __init__(self, folder):
        self._folder = folder
        self.processes = []

    def __enter__(self):
        with contextlib.ExitStack() as stack:
            domain = stack.enter_context(own_domain())
            os.environ.update(LOOPBACK)
            self.environment = {**os.environ, "ROS_DOMAIN_ID": str(domain), "ROS_LOG_DIR": str(self._folder)}
            context = rclpy.Context()
            context.init(args=[], domain_id=domain, initialize_logging=False)
            stack.callback(context.try_shutdown)
            self.node = rclpy.create_node("probe", context=context, start_parameter_services=False)
            stack.callback(self.node.destroy_node)
            self._executor = SingleThreadedExecutor(context=context)
            self._executor.add_node(self.node)
            stack.callback(self._executor.shutdown)
            self._diagnostics = self.record(DiagnosticArray, "/diagnostics", 100)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        with self._stack:
            for process in self.processes:
                process.stop()
                print(process.output)

    def start(self, executable, *ros_args, **parameters):
        """Start one of our nodes by name, or a script by its Path."""
        stem = self._folder / f"node{len(self.processes)}"
        program = [str(executable)] if isinstance(executable, Path) else ["-m", f"mts_aco_planner.ros.{executable}"]
        command = [sys.executable, *program, "--ros-args", *ros_args]
        if parameters:
            stem.with_suffix(".yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
            command += ["--params-file", str(stem.with_suffix(".yaml"))]
        search_path = os.pathsep.join(filter(None, [str(CHECKOUT), self.environment.get("PYTHONPATH")]))
        process = NodeProcess(command, {**self.environment, "PYTHONPATH": search_path}, stem.with_suffix(".log"))
        self.processes.append(process)
        return process

    def record(self, message_type, topic, qos=KEEP_ALL_LATCHED):
        """A list that grows with every message on the topic."""
        messages = []
        self.node.create_subscription(message_type, topic, messages.append, qos)
        return messages

    def publisher(self, message_type, topic, qos=KEEP_ALL_LATCHED):
        return self.node.create_publisher(message_type, topic, qos)

    def every(self, seconds, action):
        return self.node.create_timer(seconds, action)

    def spin(self, seconds):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self._executor.spin_once(timeout_sec=0.02)

    def until(self, condition, timeout=PATIENCE):
        """Spin until `condition()` is true, and return it. Fails at once if a node has crashed."""
        end = time.monotonic() + timeout
        while not (outcome := condition()):
            assert time.monotonic() < end, f"timed out; last diagnostics: {self.statuses[-2:]}"
            for node in self.processes:
                assert node.process.poll() != 1, f"a node crashed:\n{node.output}"
            self._executor.spin_once(timeout_sec=0.02)
        return outcome

    def call(self, service_type, name, request):
        client = self.node.create_client(service_type, name)
        self.until(client.service_is_ready)
        future = client.call_async(request)
        self.until(future.done)
        self.node.destroy_client(client)
        return future.result()

    def trigger(self, name):
        return self.call(Trigger, name, Trigger.Request())

    def set_parameter(self, node, name, value):
        request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
        return self.call(SetParameters, f"{node}/set_parameters", request).results[0]

    @property
    def statuses(self):
        return [status for message in self._diagnostics for status in message.status]

    def diagnostic(self, words):
        """Wait for a new diagnostic whose message has these words."""
        seen = len(self.statuses)
        return self.until(lambda: next((s for s in self.statuses[seen:] if words in s.message), None))
