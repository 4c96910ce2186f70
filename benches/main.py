"""Runs the named parts of the benchmark. docs/performance.md has the method."""

import resource
import sys
import tempfile
from pathlib import Path

import building
import compare
import scale
from harness import TARGET, Site

import line

PARTS = {"compare": compare.run, "line": line.run, "scale": scale.run, "bms": building.run, "soak": scale.soak}

# For the relay and Node-RED. The bridge would raise its own.
resource.setrlimit(resource.RLIMIT_NOFILE, (4096, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
for name in sys.argv[1:] or ["compare", "line", "scale", "bms"]:
    print(f"\n## {name}\n")
    with tempfile.TemporaryDirectory() as folder, Site(Path(folder), TARGET / "release/display2mqtt") as site:
        PARTS[name](site)
