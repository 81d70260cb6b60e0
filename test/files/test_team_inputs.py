"""The 22 kinds of input in `inputs/`. `benchmarks/inputs.py` also plans and exports each of them."""

from pathlib import Path

import pytest
from click.testing import CliRunner
from team_inputs import CHECKS, Outcome

from mts_aco_planner.cli import main

INPUTS = Path(__file__).with_name("inputs")
LIBRARIES = {".nc": "netCDF4", ".tif": "rasterio"}


@pytest.mark.parametrize("name", sorted(folder.name for folder in INPUTS.iterdir()))
def test_an_input_is_read_rightly_or_refused_by_name(name, caplog):
    folder = INPUTS / name
    for suffix in LIBRARIES.keys() & {file.suffix for file in folder.iterdir()}:
        pytest.importorskip(LIBRARIES[suffix])
    done = CliRunner().invoke(main, ["show", str(folder / "scenario.yaml")], catch_exceptions=False)
    CHECKS[name](Outcome(folder, done.exit_code, done.output + caplog.text))
