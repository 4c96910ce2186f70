"""Runs the named parts of the benchmark. docs/performance.md has the method."""

import resource
import sys
import tempfile
from pathlib import Path

import building
import compare
import polling
import scale
from harness import BINARY, Site

import line

PARTS = {
    "compare": compare.run,
    "floor": polling.against_the_floor,
    "line": line.run,
    "scale": scale.run,
    "limit": polling.at_the_limit,
    "bms": building.run,
    "soak": scale.soak,
}

# For the floors and Node-RED. The bridge would raise its own.
resource.setrlimit(resource.RLIMIT_NOFILE, (8192, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
for name in sys.argv[1:] or [name for name in PARTS if name != "soak"]:
    print(f"\n## {name}\n")
    with tempfile.TemporaryDirectory() as folder, Site(Path(folder), BINARY) as site:
        PARTS[name](site)
