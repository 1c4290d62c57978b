"""Peak memory and speed of `sntype classify` on an archive, and on one ten times its size.

python benchmarks/archive.py [OBJECTS]
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pyarrow
import pyarrow.parquet

from sntype.app.engine.examples import example_body

_SNTYPE = (sys.executable, "-c", "from sntype.app.cli.main import main; main()")


def write(path: Path, count: int) -> None:
    bodies = [example_body() | {"id": f"sn{index}"} for index in range(count)]
    if path.suffix == ".parquet":
        pyarrow.parquet.write_table(pyarrow.Table.from_pylist(bodies), path)
    else:
        path.write_text("".join(json.dumps(body) + "\n" for body in bodies))


def measure(path: Path) -> tuple[float, float]:
    """CPU seconds and peak megabytes of one process."""
    command = [*_SNTYPE, "classify", str(path), "--workers", "1", "--output", f"{path}.csv"]
    _, status, usage = os.wait4(subprocess.Popen(command, stderr=subprocess.DEVNULL).pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command[3:])} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for suffix in (".jsonl", ".parquet"):
            small, large = (Path(folder, f"{size}{suffix}") for size in (count, 10 * count))
            write(small, count)
            write(large, 10 * count)
            (seconds, memory), (more_seconds, more_memory) = measure(small), measure(large)
            each = 1000.0 * (more_seconds - seconds) / (9 * count)
            print(
                f"{suffix}: {more_memory:.0f} MB, {more_memory / memory:.2f} times the small run's; {each:.1f} ms each"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 500)
