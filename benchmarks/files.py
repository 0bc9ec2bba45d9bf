"""Reading large files: RAW against MATPOWER's format, and each at a tenth of the size."""

import random
import tempfile
import tracemalloc
from pathlib import Path

import tieline
from benchmarks.timing import judged, timed

BUSES = 20_000


def write_grid(folder: Path, buses: int) -> tuple[Path, Path]:
    """One seeded grid in both formats, with records as long as PSS/E writes them."""
    rng, owners = random.Random(1), "   1,1.0000,   0,1.0000,   0,1.0000,   0,1.0000"
    pairs = [(rng.randrange(max(1, bus - 50), bus), bus) for bus in range(2, buses + 1)]
    pairs += [(bus, bus + rng.randrange(1, 50)) for bus in range(1, buses - 50, 3)]
    branches = [(*ends, rng.uniform(0.01, 0.1)) for ends in pairs]
    loads, plants = range(1, buses, 2), range(1, buses, 8)
    lines, transformers = branches[: len(branches) * 3 // 4], branches[len(branches) * 3 // 4 :]
    limits = "1.10000, 0.90000, 1.10000, 0.90000"
    sections = [
        [
            f"{x},'BUS {x:<8}', 230.0000,1,   1,   1,   1,1.00000, 0.0000, {limits}"
            for x in range(1, buses + 1)
        ],
        [
            f"{x},'1 ',1,   1,   1,  20.000,  5.000, 0.000, 0.000, 0.000, 0.000,   1,1"
            for x in loads
        ],
        [],
        [
            f"{x},'1 ', 80.0, 0.0, 99.0, -99.0,1.0, 0, 100.0, 0.0, 1.0, 0.0, 0.0,1.0,1, 100.0, "
            f"200.0, 0.0,{owners}"
            for x in plants
        ],
        [
            f"{a},{b},'{n % 97}',1.0E-3,{x:.5f},0.0, 500.0, 550.0, 600.0, 0.0, 0.0, 0.0, 0.0,"
            f"1,1, 30.0,{owners}"
            for n, (a, b, x) in enumerate(lines)
        ],
        [
            f"{a},{b},0,'T{n % 9}',1,1,1,0.0,0.0,2,'            ',1,{owners}\n"
            f"1.0E-3,{x:.5f}, 100.00\n"
            f"1.0, 230.0, 0.0, 500.0, 550.0, 600.0,0, 0, {limits},33, 0, 0.0, 0.0, 0.0\n1.0, 230.0"
            for n, (a, b, x) in enumerate(transformers)
        ],
    ]
    body = "".join("\n".join([*records, "0 / END\n"]) for records in sections)
    (raw := folder / f"{buses}.raw").write_text(f"0, 100.0, 33, 0, 0, 50.0\n\n\n{body}Q\n")
    tables = {
        "bus": [f"{x} 1 {20 * (x % 2)} 5 0 0 1 1 0 230 1 1.1 0.9" for x in range(1, buses + 1)],
        "gen": [f"{x} 80 0 99 -99 1 100 1 200 0" for x in plants],
        "branch": [f"{a} {b} 0.001 {x:.5f} 0 500 550 600 0 0 1 -360 360" for a, b, x in branches],
    }
    text = "".join(f"mpc.{key} = [\n" + ";\n".join(rows) + "\n];\n" for key, rows in tables.items())
    names = ";\n".join(f"'BUS {x}'" for x in range(1, buses + 1))
    (case := folder / f"{buses}.m").write_text(
        f"mpc.baseMVA = 100;\n{text}mpc.bus_name = {{\n{names}\n}};\n"
    )
    return raw, case


def peak_memory(path: Path) -> int:
    tracemalloc.start()
    tieline.load(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (raw, case), (small, _) = (write_grid(Path(folder), n) for n in (BUSES, BUSES // 10))
        own, other, tenth = (timed(lambda x=x: tieline.load(x), 3)[0] for x in (raw, case, small))
        print(
            f"{BUSES:,} buses: RAW takes {own:.2f} s and MATPOWER's format {other:.2f} s, a ratio "
            f"of {own / other:.2f} (target 2: {judged(own <= 2 * other)})."
        )
        print(
            f"Against a tenth of the buses, RAW takes {own / tenth:.1f} times the time and "
            f"{peak_memory(raw) / peak_memory(small):.1f} times the memory."
        )
