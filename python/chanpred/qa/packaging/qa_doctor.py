"""The doctor names each fault of an installed copy that was broken on purpose."""

import json
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import gnuradio
import pytest
from installed import install, run

pytestmark = pytest.mark.skipif(
    Path(gnuradio.__file__).with_name("chanpred").is_dir(),
    reason="a copy installed inside GNU Radio's own package comes first",
)


class Copy:
    def __init__(self, folder):
        self.folder = folder
        self.prefix = install(folder)
        self.launcher = self.prefix / "bin" / "gr_chanpred"
        (self.extension,) = self.prefix.glob("**/chanpred_python*.so")
        self.package = self.extension.parent
        self.libraries = sorted(self.prefix.glob("**/libgnuradio-chanpred.so*"))
        self.environment = {
            "HOME": str(folder),
            "PATH": f"{Path(sys.executable).parent}:/usr/bin:/bin",
            "PYTHONPATH": str(self.package.parents[1]),
            "GRC_BLOCKS_PATH": str(self.prefix / "share/gnuradio/grc/blocks"),
            "OPENBLAS_NUM_THREADS": "1",
        }

    def start(self, *command):
        return subprocess.run(
            command, cwd=self.folder, env=self.environment, capture_output=True, text=True
        )

    def doctor(self, *before):
        done = self.start(*before, self.launcher, "doctor", "--json")
        assert done.stdout, done.stderr
        report = json.loads(done.stdout)
        checks = {entry["check"]: entry for entry in report["checks"]}
        assert report["ok"] == (done.returncode == 0) == (not having("failed", checks))
        return checks

    def doctor_after(self, *fixes):
        return self.doctor("sh", "-c", "; ".join([*fixes, 'exec "$@"']), "sh")

    def patch_extension(self, old, new):
        content, count = re.subn(old, new, self.extension.read_bytes())
        assert count
        self.extension.write_bytes(content)


def having(status, checks):
    return {name for name, entry in checks.items() if entry["status"] == status}


@pytest.fixture
def copy(tmp_path):
    yield Copy(tmp_path)
    shutil.rmtree(tmp_path)


@pytest.fixture
def other_python(tmp_path):
    venv.create(tmp_path / "isolated", symlinks=True)
    return tmp_path / "isolated" / "bin" / "python3"


def test_missing_paths_are_cured_by_the_printed_fixes(copy):
    del copy.environment["PYTHONPATH"], copy.environment["GRC_BLOCKS_PATH"]
    checks = copy.doctor()
    if "block_path" in having("warning", checks):
        pytest.skip("another copy is installed system-wide")
    assert having("failed", checks) == {"python_path", "block_path"}
    blocks = checks["block_path"]["fix"].partition(", and start")[0]
    cured = copy.doctor_after(checks["python_path"]["fix"], blocks)
    assert having("ok", cured) >= {"python", "pybind11", "module", "python_path", "block_path"}
    assert str(copy.prefix) in cured["module"]["detail"]


def test_wrong_python(copy, other_python):
    """This one has neither GNU Radio nor numpy."""
    done = copy.start(other_python, copy.launcher, "doctor")
    assert done.returncode == 1
    cause, fix = done.stdout.splitlines()
    assert f"{other_python} cannot import GNU Radio" in cause
    assert "--system-site-packages" in fix
    assert copy.start(fix.split()[-1], "-c", "from gnuradio import chanpred").returncode == 0


def test_warnings_for_another_python_on_path_and_optional_packages(copy, other_python):
    copy.environment["PATH"] = f"{other_python.parent}:{copy.environment['PATH']}"
    packages = {"h5py", "sigmf", "csiread", "distributed", "matplotlib"}
    for name in packages:
        (copy.package.parents[1] / f"{name}.py").write_text("raise ModuleNotFoundError(__name__)")
    checks = copy.doctor()
    assert not having("failed", checks)
    assert having("warning", checks) >= {"python3", *packages}
    assert str(other_python) in checks["python3"]["detail"]
    assert all(checks[name]["fix"].endswith(name) for name in packages)


def test_library_in_the_wrong_folder(copy):
    (copy.prefix / "lib32").mkdir()
    for library in copy.libraries:
        library.rename(copy.prefix / "lib32" / library.name)
    if (refused := copy.start(copy.launcher, "demo", "--help")).returncode == 0:
        pytest.skip("another copy is installed system-wide")
    assert refused.returncode == 2
    assert "run gr_chanpred doctor" in refused.stderr

    checks = copy.doctor()
    assert having("failed", checks) == {"module"}
    assert "library libgnuradio-chanpred.so.1 is missing" in checks["module"]["detail"]
    assert not having("failed", copy.doctor_after(checks["module"]["fix"]))


def test_stale_library(copy, tmp_path):
    stale = ["c++", "-shared", "-x", "c++", "/dev/null", "-o", "libgnuradio-chanpred.so.1"]
    run(*stale, folder=tmp_path, PATH=copy.environment["PATH"])
    copy.environment["LD_LIBRARY_PATH"] = str(tmp_path)
    module = copy.doctor()["module"]
    assert "another version" in module["detail"]
    assert "LD_LIBRARY_PATH" in module["fix"]


def test_pybind11_mismatch(copy):
    copy.patch_extension(rb"(__pybind11_internals_v)\d", rb"\g<1>0")
    checks = copy.doctor()
    assert having("failed", checks) == {"pybind11", "module"}
    assert "this module has ABI v0" in checks["pybind11"]["detail"]
    assert "unknown base type" in checks["module"]["detail"]
    assert "pybind11-dev" in checks["module"]["fix"]


def test_extension_for_another_python(copy):
    copy.extension.rename(copy.package / "chanpred_python.cpython-38-x86_64-linux-gnu.so")
    assert "built for another Python" in copy.doctor()["module"]["detail"]


def test_crash_on_import_and_a_second_copy(copy, tmp_path):
    (copy.package / "__init__.py").write_text("import os; os.kill(os.getpid(), 9)")
    second = tmp_path / "second" / "gnuradio" / "chanpred"
    second.mkdir(parents=True)
    (second / "__init__.py").touch()
    copy.environment["PYTHONPATH"] = f"{second.parents[1]}:{copy.environment['PYTHONPATH']}"
    checks = copy.doctor()
    assert "Python crashed" in checks["module"]["detail"]
    assert f"another copy, {second}" in checks["python_path"]["detail"]
