"""What a certificate costs: the CPU time of a command without one and with one, and that of a copy of the verifier."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from fairverify import verifier

QUICK = [
    "solve corpus:no-efx-chores -p EFX",
    "solve corpus:no-efx-monotone -p EFX",
    "solve corpus:no-efx-po-positive -p EFX,PO",
    "solve corpus:mms-39-40 -p MMS",
    "solve corpus:mms-20-21 --maximize MMS",
    "solve corpus:nonlinear-mms-bound-3 --maximize MMS",
    "prove --exists -p EFX --agents 3 --items 5",
]
LONGER = [
    "prove --exists -p EFX --agents 3 --items 6",
    "prove --exists -p EFX --agents 3 --items 6 --values chores",
    "prove --exists -p EFX --agents 3 --items 5 --values monotone",
    "prove --exists -p MMS --agents 2 --items 7",
    "prove --exists -p EF1,PO --agents 3 --items 4",
    "prove --given EF1 -p 1/3-MMS --agents 3 --items 6",
]


def cpu_seconds(folder: Path, arguments: list[str], codes: tuple[int, ...]) -> float:
    before = os.times()
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    if done.returncode not in codes:
        sys.exit(f"{' '.join(arguments)} exited with {done.returncode}:\n{done.stdout}{done.stderr}")
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only the commands that take a second or so")
    commands = QUICK if parser.parse_args().quick else QUICK + LONGER
    print("| command | alone | with a certificate | its size | verifier | verifier ÷ alone |")
    print("| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(Path(verifier.__file__).parent, folder / "verifier")
        for command in commands:
            arguments = [
                "-m",
                "fairverify",
                *command.split(),
                *["--workers", "1"] * command.startswith("prove"),
            ]
            alone = cpu_seconds(folder, arguments, (0, 1))
            certified = cpu_seconds(folder, [*arguments, "--certificate", "c.json"], (0, 1))
            recheck = cpu_seconds(folder, ["-S", "-E", "-m", "verifier", "c.json"], (0,))
            size = (folder / "c.json").stat().st_size / 1000
            row = f"{alone:.1f} s | {certified:.1f} s | {size:,.1f} kB | {recheck:.1f} s | {recheck / alone:.1f}"
            print(f"| `{command}` | {row} |", flush=True)


if __name__ == "__main__":
    main()
