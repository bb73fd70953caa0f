# SPDX-License-Identifier: GPL-3.0-or-later
"""Has Clang parse and instantiate a configured build's C++ for other platforms. Nothing is linked.

check_portability.sh installs what this needs, and runs it.
"""

import argparse
import json
import shlex
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ARM = "arm-linux-gnueabihf"
CHECKS = ("arm32", "libc++")
# Parsed once for each check, where every source would take seconds over them.
COMMON_HEADERS = ("Eigen/Dense", "gnuradio/block.h")
# Only these types of pyconfig.h are narrower on 32-bit ARM.
NARROW_TYPES = ("LONG", "SIZE_T", "VOID_P", "UINTPTR_T", "PTHREAD_T", "TIME_T")
# A shift or constant that overflows a 32-bit long or size_t is only a warning.
ERRORS = ("shift-count-overflow", "constant-conversion", "integer-overflow")


def project_flags(commands: list[dict[str, str]]) -> list[str]:
    """The definitions and include folders of all sources: one precompiled header needs one set."""
    flags = {}
    for entry in commands:
        words = iter(shlex.split(entry["command"]))
        for word in words:
            if word == "-isystem":
                flags[word + next(words)] = None
            elif word.startswith(("-D", "-I")):
                flags[word] = None
    return ["-std=gnu++17", "-fopenmp-simd", *(f"-Werror={name}" for name in ERRORS), *flags]


def arm_flags(folder: Path) -> list[str]:
    """Debian's cross headers for C and C++, and this machine's for the other libraries."""
    host = Path("/usr/include", sysconfig.get_config_var("MULTIARCH"))
    config = Path(f"python{sysconfig.get_python_version()}", "pyconfig.h")
    sizes = [f"#undef SIZEOF_{name}\n#define SIZEOF_{name} 4\n" for name in NARROW_TYPES]
    (folder / ARM / config).parent.mkdir(parents=True, exist_ok=True)
    (folder / ARM / config).write_text(f'#include "{host / config}"\n' + "".join(sizes))
    return [f"--target={ARM}", "-march=armv7-a", "-mfpu=neon", f"-I{folder}", f"-idirafter{host}"]


def compiles(check: str, *arguments: str | Path) -> bool:
    done = subprocess.run(["clang++", *arguments], capture_output=True, text=True)
    if done.returncode:
        print(f"== {check}: {arguments[-1]}\n{done.stderr}", file=sys.stderr)
    return done.returncode == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("build", type=Path)
    parser.add_argument("checks", nargs="*", help=f"of {', '.join(CHECKS)}; by default all")
    args = parser.parse_args()
    checks = list(dict.fromkeys(args.checks or CHECKS))
    if unknown := set(checks) - set(CHECKS):
        parser.error(f"unknown check {unknown.pop()}: choose {' or '.join(CHECKS)}")

    commands = json.loads((args.build / "compile_commands.json").read_text())
    # The longest go first, so that the jobs end together.
    sources = sorted((Path(entry["file"]) for entry in commands), key=lambda p: -p.stat().st_size)
    folder = args.build.resolve() / "portability"
    folder.mkdir(exist_ok=True)
    header = folder / "common.h"
    header.write_text("".join(f"#include <{name}>\n" for name in COMMON_HEADERS))
    flags = {
        check: project_flags(commands)
        + (arm_flags(folder) if check == "arm32" else ["-stdlib=libc++"])
        for check in checks
    }

    def precompile(check: str) -> bool:
        options = ["-fpch-instantiate-templates", "-o", f"{folder / check}.pch", "-xc++-header"]
        return compiles(check, *flags[check], *options, header)

    def parse(check: str, source: Path) -> bool:
        options = ["-fsyntax-only", "-include-pch", f"{folder / check}.pch"]
        return compiles(check, *flags[check], *options, source)

    with ThreadPoolExecutor(args.jobs) as pool:
        if not all(list(pool.map(precompile, checks))):
            return 1
        runs = [
            (check, pool.submit(parse, check, source)) for source in sources for check in checks
        ]
    failed = {check for check, run in runs if not run.result()}
    for check in checks:
        print(f"{check}: {'FAILED' if check in failed else 'compiles'}", file=sys.stderr)
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
