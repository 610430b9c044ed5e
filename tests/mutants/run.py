#!/usr/bin/env python3
"""Leaves out each term of each error bound in turn, and lists those that no test misses.

Usage: run.py [--seconds N] [PATTERN]

One build holds every mutant. The operations of `Mag` drop an operand or a rounding when they are
called from the chosen place, and `terms.txt` names the terms that are not of that type. A mutant
meets the tests that reach it, the nearest and quickest first, for up to N seconds. PATTERN picks a
batch, such as `proof/chain` or `:roundings`.
"""

import argparse
import json
import math
import os
import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
COPY = ROOT / "target/mutants"
# The modules whose tests are run, and whose terms are left out.
MODULES = ("numeric::taylor", "numeric::expansion", "numeric::fourier", "proof", "query")
MUTATED = re.compile(r"src/(numeric/(taylor|expansion|fourier)|proof|query)(?!.*tests)")
HOOKS = {
    "fn add(self, other: Self) -> Self {": {"left": "other", "right": "self"},
    "fn add_assign(&mut self, other: Self) {": {"right": "()"},
    "pub fn ball(self) -> Interval {": {"ball": "Interval::ZERO"},
    "pub fn computed(value: f64, roundings: usize) -> Self {": {"computed": "Self::of(value)"},
    "pub const fn roundings(count: usize) -> Self {": {"roundings": "Self::ZERO"},
}


def replaced(text: str, old: str, new: str) -> str:
    if text.count(old) != 1:
        raise SystemExit(f"{old!r} should occur once, and occurs {text.count(old)} times")
    return text.replace(old, new)


def instrumented() -> dict[str, bytes]:
    """Every file of the copy. Lines keep their numbers."""
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    names = subprocess.check_output(listing, cwd=ROOT, text=True).splitlines()
    files = {name: (ROOT / name).read_bytes() for name in names if (ROOT / name).is_file()}
    files["src/mutant.rs"] = (HERE / "hook.rs").read_bytes()
    files["src/lib.rs"] = b"#![allow(unused_parens)]" + files["src/lib.rs"] + b"mod mutant;\n"
    mag = files["src/numeric/mag.rs"].decode()
    for signature, changes in HOOKS.items():
        returns = (
            f'if crate::mutant::is_live("{c}") {{ return {r}; }}' for c, r in changes.items()
        )
        hooked = f"#[track_caller] {signature.replace('const ', '')} {' '.join(returns)}"
        mag = replaced(mag, signature, hooked)
    # Their own arithmetic is no caller's term.
    mag = replaced(mag, "*self = *self + other;", "self.0 = (self.0 + other.0) * UP;")
    mag = replaced(mag, "Self::roundings(roundings + 2).0", "(roundings + 2) as f64 * 2.3e-16")
    files["src/numeric/mag.rs"] = mag.encode()
    for number, line in enumerate((HERE / "terms.txt").read_text().splitlines()):
        if line and not line.startswith("#"):
            name, context, mutant = line.split(" | ")
            before, term, after = re.split("[«»]", context)
            live = f'crate::mutant::is_live("term{number + 1}")'
            switch = f"{before}(if {live} {{ {mutant} }} else {{ {term} }}){after}"
            text = replaced(files[f"src/{name}"].decode(), before + term + after, switch)
            files[f"src/{name}"] = text.encode()
    return files


def build() -> str:
    files = instrumented()
    for path in COPY.glob("src/**/*.rs"):
        if path.relative_to(COPY).as_posix() not in files:
            path.unlink()
    for name, content in files.items():
        path = COPY / name
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    command = (
        "cargo test --lib --no-default-features --no-run --message-format json-render-diagnostics"
    )
    output = subprocess.check_output(command.split(), cwd=COPY, text=True)
    return [
        str(each) for line in output.splitlines() if (each := json.loads(line).get("executable"))
    ][-1]


def passes(binary: str, test: str, seconds: float, **variables: str) -> bool | None:
    """None if it is cut off."""
    environment = {**os.environ, "RAYON_NUM_THREADS": "1", "RUST_BACKTRACE": "0", **variables}
    try:
        command = [binary, "--exact", test]
        done = subprocess.run(
            command, check=False, cwd=COPY, env=environment, capture_output=True, timeout=seconds
        )
    except subprocess.TimeoutExpired:
        return None
    return done.returncode == 0


def reach(binary: str, test: str, seconds: float) -> tuple[float, set[str]]:
    """How long a test takes, and the mutants that it reaches. One that is cut off catches none."""
    log = COPY / f"target/{test.replace('::', '.')}.log"
    log.write_text("")
    start = time.monotonic()
    outcome = passes(binary, test, seconds, MUTANT_LOG=str(log))
    if outcome is False:
        raise SystemExit(f"{test} fails with no mutant")
    taken = time.monotonic() - start if outcome else math.inf
    return taken, set(filter(MUTATED.match, log.read_text().split()))


def killer(
    binary: str, mutant: str, tests: dict[str, tuple[float, set[str]]], seconds: float
) -> str | None:
    def cost(test: str) -> float:
        shared = os.path.commonprefix([mutant.removeprefix("src/"), test.replace("::", "/")])
        return (tests[test][0] + 0.02) / 4.0 ** shared.count("/")

    for test in sorted((test for test in tests if mutant in tests[test][1]), key=cost):
        if tests[test][0] <= seconds:
            seconds -= tests[test][0]
            if passes(binary, test, 5 + 5 * tests[test][0], MUTANT=mutant) is False:
                return test
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=6)
    parser.add_argument("pattern", nargs="?", default="")
    flags = parser.parse_args()
    binary = build()
    listing = subprocess.check_output([binary, "--list", "--format", "terse"], text=True)
    names = [
        line.removesuffix(": test") for line in listing.splitlines() if line.startswith(MODULES)
    ]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        tests = dict(
            zip(
                names, pool.map(lambda test: reach(binary, test, flags.seconds), names), strict=True
            )
        )
        reached = {mutant for _, own in tests.values() for mutant in own}
        mutants = sorted(each for each in reached if re.search(flags.pattern, each))
        killers = pool.map(lambda mutant: killer(binary, mutant, tests, flags.seconds), mutants)
        missed = 0
        for mutant, test in zip(mutants, killers, strict=True):
            name, line, *_ = mutant.split(":")
            source = (ROOT / name).read_text().splitlines()[int(line) - 1].strip()
            print(
                f"caught {mutant} by {test}" if test else f"MISSED {mutant}  {source}", flush=True
            )
            missed += test is None
    print(f"{len(mutants)} tried, {missed} missed")


if __name__ == "__main__":
    main()
