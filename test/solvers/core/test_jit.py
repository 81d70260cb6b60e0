import ast
import importlib
import inspect
import re
from pathlib import Path

import pytest

from mts_aco_planner import solvers
from mts_aco_planner.solvers.core.jit import kernel_sources

SOLVERS = Path(solvers.__file__).parent
COMPILERS = {"kernel", "part", "inline", "glue", "vectorised"}


def compiled_statements(module):
    """The bodies of a module's kernels, and the top-level assignments from which they can read constants."""
    for statement in module.body:
        if isinstance(statement, ast.Assign):
            yield statement
        elif isinstance(statement, ast.FunctionDef) and COMPILERS & set(map(ast.unparse, statement.decorator_list)):
            yield from statement.body


def files_compiled_into(path):
    """The package's files from which the kernels in `path` import something."""
    module = ast.parse(path.read_text(encoding="utf-8"))
    package = ".".join(path.parent.relative_to(SOLVERS.parents[1]).parts)
    nodes = (node for statement in compiled_statements(module) for node in ast.walk(statement))
    used = {node.id for node in nodes if isinstance(node, ast.Name)}
    for statement in module.body:
        if isinstance(statement, ast.ImportFrom) and statement.level > 0:
            source = importlib.import_module("." * statement.level + (statement.module or ""), package)
            for alias in statement.names:
                if (alias.asname or alias.name) in used:
                    imported = getattr(source, alias.name)
                    yield Path((imported if inspect.ismodule(imported) else source).__file__)


@pytest.mark.parametrize(
    ("timed", "examples"), [(False, {"moves.py", "parameters.py"}), (True, {"aircraft.py", "strip.py"})]
)
def test_the_cache_key_covers_every_file_that_is_compiled_into_a_kernel(timed, examples):
    files = [path for path in SOLVERS.rglob("*.py") if ("routes" in path.relative_to(SOLVERS).parts) == timed]
    with_kernels = [path for path in files if re.search(f"^@({'|'.join(COMPILERS)})$", path.read_text(), re.MULTILINE)]
    for path in with_kernels:
        importlib.import_module(".".join(path.relative_to(SOLVERS.parents[1]).with_suffix("").parts))
    needed = {file for path in with_kernels for file in (path, *files_compiled_into(path))}
    assert examples <= {file.name for file in needed}
    assert needed <= set(kernel_sources(timed))
