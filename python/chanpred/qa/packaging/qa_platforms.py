"""Other releases of GNU Radio and other systems, imitated by taking away what they lack."""

import os
import re
import sys

import pytest
import radios
import yaml
from command import ROOT, report
from gnuradio.chanpred import binaries
from gnuradio.chanpred.doctor import loading, probe

# From GNU Radio's change log: what came after 3.10.1.
LATER_CALLS = re.compile(
    r"uhd\.find|set_default_level|self\.logger\b|dictionary_logger_backend|throttle2"
    r"|blockinterleaver|crc_append|crc_check|(json|yaml)_config"
)
WITH_A_FALLBACK = {"radio.py", "log_level.py"}


def test_nothing_needs_a_release_after_3_10_1():
    patterns = ("python/chanpred/**/*.py", "grc/*.yml", "examples/*.grc")
    files = [path for pattern in patterns for path in ROOT.glob(pattern)]
    found = {
        path.name: match[0]
        for path in files
        if "qa" not in path.relative_to(ROOT).parts
        and (match := LATER_CALLS.search(path.read_text()))
    }
    assert set(found) == WITH_A_FALLBACK, found


def test_every_usrp_example_is_guarded_by_a_variable():
    guarded = set()
    for path in ROOT.glob("examples/*.grc"):
        text = path.read_text()
        assert "init_before_blocks" not in text, f"older GRCs never call that snippet: {path.name}"
        if "id: uhd_usrp_s" in text:
            blocks = yaml.safe_load(text)["blocks"]
            values = [block["parameters"]["value"] for block in blocks if block["id"] == "variable"]
            (guard,) = (value for value in values if value.startswith("radio.guard_usrp(locals()"))
            assert ("tx_gain" in guard) == ("id: uhd_usrp_sink" in text), path.name
            guarded.add(path.stem)
    assert guarded >= {"usrp_transmitter", "usrp_receiver", "usrp_loopback"}


def test_radios_and_the_log_level_without_the_later_calls(tmp_path):
    script = f"""
from gnuradio import gr, uhd
from gnuradio.chanpred.link import radio
from gnuradio.chanpred.log_level import log_only_warnings
vars(uhd).pop("find", None)
if hasattr(gr.logging, "set_default_level"):
    del gr.logging.set_default_level
log_only_warnings()
print(radio.open_usrp({radios.USRP!r}, False, 915e6, 1e6, 0).get_center_freq(0))
with radio.exit_on_refusal():
    radio.require_usrp("serial=absent")
"""
    done = radios.run_isolated(sys.executable, "-c", script, folder=tmp_path)
    assert (done.returncode, done.stdout.split()) == (2, ["915000000.0"]), done.stderr
    assert "no radio found" in done.stderr.splitlines()[-1]


def test_spawned_workers_give_what_forked_ones_do(tmp_path, monkeypatch):
    arguments = ["reproduce", "schmidt-60-kmh", "--trials", "1", "--results"]
    report(*arguments, "forked", "--jobs", "1", folder=tmp_path)
    (tmp_path / "sitecustomize.py").write_text(
        "import multiprocessing, os\n"
        "multiprocessing.get_all_start_methods = lambda: ['spawn']\n"
        "os.cpu_count = lambda: 1\n"
        "del os.sched_getaffinity, os.fork\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    report(*arguments, "spawned", folder=tmp_path)
    forked, spawned = (
        {path.name: path.read_bytes() for path in (tmp_path / name).rglob("*.json")}
        for name in ("forked", "spawned")
    )
    assert forked
    assert spawned == forked


@pytest.mark.skipif(sys.platform != "linux", reason="the reference is Linux's list of mapped files")
def test_the_binaries_are_those_that_are_mapped():
    with open("/proc/self/maps") as maps:
        mapped = maps.read()
    assert binaries.library_path().name.startswith("libgnuradio-chanpred.so")
    assert f" {binaries.library_path()}\n" in mapped
    assert f" {binaries.extension_path()}\n" in mapped


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        ("Error loading shared library libvolk.so.2: No such file", "libvolk.so.2 is missing"),
        ('Shared object "libvolk.so.2" not found, required by "x"', "libvolk.so.2 is missing"),
        (
            "dlopen(x, 2): Library not loaded: @rpath/libvolk.2.dylib\n  Referenced from: x",
            "library libvolk.2.dylib is missing",
        ),
        ("dlopen(x, 2): Symbol not found: __ZN2gr\n  Expected in: y", "another version"),
    ],
)
def test_the_doctor_understands_other_loaders(error, cause):
    outcome = probe.attempt("raise ImportError(sys.argv[1])", error)
    assert cause in loading._explain(outcome.error)[0]
