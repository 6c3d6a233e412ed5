"""Check a Windows wheel's modules for the faults that a run under Wine can hide.

Usage: python tools/check_windows_wheel.py WHEEL
"""

import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

OBJDUMP = "x86_64-w64-mingw32-objdump"
# GCC keeps the stack aligned to only 16 bytes, so these would crash whenever it falls badly.
ALIGNED_WIDE_MOVE = re.compile(r"\tvmov(?:ap[sd]|dqa\d*|nt\w+) (?=.*%[yz]mm).*\(.*")
# What every Python for Windows has: itself, the system and the UCRT.
ALWAYS_PRESENT = re.compile(r"(python3\d+|kernel32|api-ms-win-crt-[\w-]+)\.dll", re.IGNORECASE)


def dump(option: str, module: Path) -> str:
    return subprocess.check_output([OBJDUMP, option, module], text=True)


def faults(module: Path) -> list[str]:
    libraries = re.findall(r"DLL Name: (\S+)", dump("--private-headers", module))
    found = [f"needs {name}" for name in libraries if not ALWAYS_PRESENT.fullmatch(name)]
    if moves := ALIGNED_WIDE_MOVE.findall(dump("--disassemble", module)):
        found.append(f"has {len(moves)} aligned moves of 32 or 64 bytes, as in {moves[0].strip()}")
    return found


def main(wheel: str) -> None:
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(wheel) as archive:
        archive.extractall(scratch)
        modules = sorted(Path(scratch).rglob("*.pyd"))
        found = [f"{module.name} {fault}" for module in modules for fault in faults(module)]
    if found or not modules:
        sys.exit("\n".join(found) or f"{wheel} holds no module for Windows")
    print(f"{wheel}: {len(modules)} modules, with no aligned wide move and no DLL to ship.")


if __name__ == "__main__":
    main(sys.argv[1])
