"""Real nodes as processes, and a probe node to talk to them, in a DDS domain that no other test uses.

A wait can fail in three ways, and conftest.py runs a test again only after the first:

- `WaitTimeoutError`: a message or an answer did not come.
- `AssertionError`: a value did not become right.
- `NodeDiedError`: a node ended, and the test neither stopped it nor waited for its exit.
"""

import contextlib
import fcntl
import math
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
STOP_PATIENCE = 10.0  # seconds for a node to end after a signal
LIVE_DEADLINE = 20.0  # seconds for a busy node to answer
KEEP_ALL_LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LOOPBACK = (
    {"ROS_LOCALHOST_ONLY": "1"}
    if os.environ.get("ROS_DISTRO") == "humble"
    else {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
)


class WaitTimeoutError(Exception):
    """Nothing came in time. A stalled machine can cause this."""


class NodeDiedError(Exception):
    """A node ended when the test did not expect it to."""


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
        self._exit_expected = False
        with log.open("w") as output:
            self.process = subprocess.Popen(command, env=environment, cwd=CHECKOUT, stdout=output, stderr=output)

    @property
    def output(self):
        return self._log.read_text()

    @property
    def alive(self):
        return self.process.poll() is None

    def check(self):
        """Fail if the node has ended by itself, with any exit code."""
        if not self.alive and not self._exit_expected:
            raise self._death()

    def wait(self, timeout=PATIENCE):
        """Expect the node to end, and return its exit code. A node that does not end in time is killed."""
        self._exit_expected = True
        try:
            return self.process.wait(timeout)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
            raise WaitTimeoutError(f"a node did not end within {timeout:g} s:\n{self.output}") from None

    def stop(self, how=signal.SIGINT):
        """Signal the node, and return its exit code. Fail if the node was dead before, or crashes as it ends."""
        self.check()
        if self._exit_expected:
            return self.process.returncode
        self.process.send_signal(how)
        code = self.wait(STOP_PATIENCE)
        if code not in (0, -how):
            raise self._death()
        return code

    def _death(self):
        return NodeDiedError(f"a node died with exit code {self.process.returncode}:\n{self.output}")


class Graph:
    """`node` is the test's own node. It spins only inside `spin` and the calls that wait."""

    def __init__(self, folder):
        self._folder = folder
        self._deadline = math.inf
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
        failures = []
        with self._stack:
            for process in self.processes:
                try:
                    process.stop(signal.SIGTERM)  # SIGINT would raise an exception in a node that is still starting.
                except (NodeDiedError, WaitTimeoutError) as failure:
                    failures.append(failure)
                print(process.output)
        if failures:
            deaths = [failure for failure in failures if isinstance(failure, NodeDiedError)]
            raise (deaths or failures)[0]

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
            self._spin_once()

    @contextlib.contextmanager
    def deadline(self, seconds):
        """All the waits in this block must be over within `seconds` from now."""
        outer = self._deadline
        self._deadline = min(outer, time.monotonic() + seconds)
        try:
            yield
        finally:
            self._deadline = outer

    def receive(self, messages, count=1):
        """Spin until a list from `record` has at least `count` messages, and return the list."""
        self._wait(lambda: len(messages) >= count, WaitTimeoutError, f"message number {count} did not come")
        return messages

    def until(self, condition):
        """Spin until `condition()` is true, and return it. This is an assertion, so its failure brings no rerun."""
        return self._wait(condition, AssertionError, "the condition did not become true")

    def _wait(self, condition, error_type, complaint):
        start = time.monotonic()
        end = min(start + PATIENCE, self._deadline)
        while not (outcome := condition()):
            self._spin_once()
            if time.monotonic() > end:
                raise error_type(f"{complaint} in {end - start:.1f} s; last diagnostics: {self.statuses[-2:]}")
        return outcome

    def _spin_once(self):
        self._executor.spin_once(timeout_sec=0.02)
        for process in self.processes:
            process.check()

    def call(self, service_type, name, request):
        client = self.node.create_client(service_type, name)
        self._wait(client.service_is_ready, WaitTimeoutError, f"the service {name} did not appear")
        future = client.call_async(request)
        self._wait(future.done, WaitTimeoutError, f"the service {name} did not answer")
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

    def next_report(self):
        """Wait for one more message on /diagnostics."""
        self.receive(self._diagnostics, len(self._diagnostics) + 1)

    def diagnostic(self, words):
        """Wait for a new diagnostic whose message has these words."""
        seen = len(self.statuses)
        self.next_report()
        return self.until(lambda: next((s for s in self.statuses[seen:] if words in s.message), None))
