"""The ZIP, unpacked into a clean profile and run by qgis_process."""

import json
import os
import shutil
import subprocess
import zipfile

import numpy as np
import pytest

import build_zip
from rasters import read
from real_window import make_profile


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return build_zip.build(tmp_path_factory.mktemp("dist"))


@pytest.fixture
def qgis_process(archive, tmp_path):
    with zipfile.ZipFile(archive) as file:
        file.extractall(make_profile(tmp_path, None) / "python" / "plugins")
    program = shutil.which("qgis_process.bin") or "qgis_process"  # Debian's wrapper is broken

    def run(*arguments, **environment):
        environment |= {"QGIS_CUSTOM_CONFIG_PATH": str(tmp_path), "PATH": "/usr/bin:/bin"}
        return subprocess.run(
            [program, *map(str, arguments)],
            env=os.environ | environment,
            capture_output=True,
            text=True,
        )

    assert run("plugins", "enable", "rectharm").returncode == 0
    return run


def test_the_zip_holds_the_plugin_and_its_licence_and_no_tests(archive):
    names = zipfile.ZipFile(archive).namelist()
    assert {"rectharm/metadata.txt", "rectharm/LICENSE", "rectharm/icon.svg"} <= set(names)
    assert all(name.startswith("rectharm/") for name in names)
    assert not [name for name in names if "/test" in name or "pycache" in name]


def test_qgis_process_runs_it(qgis_process, jobs, survey, tmp_path):
    output = tmp_path / "größe up.tif"
    given = [f"--INPUT={survey}", "--HEIGHT=300", f"--OUTPUT={output}"]
    done = qgis_process("--json", "run", "rectharm:continue", *given)
    assert json.loads(done.stdout)["results"] == {"OUTPUT": str(output)}, done.stderr
    np.testing.assert_allclose(read(output), jobs.up(survey), atol=1e-5)


@pytest.mark.parametrize("fault", ["sys.modules['rasterio'] = None", "sys.path.insert(0, {!r})"])
def test_it_loads_with_rasterio_missing_or_broken(qgis_process, survey, tmp_path, fault):
    site, broken = tmp_path / "site", tmp_path / "broken"
    for folder in (site, broken):
        folder.mkdir()
    (broken / "rasterio.py").write_text("raise ImportError('no library', name='rasterio._base')")
    (site / "sitecustomize.py").write_text("import sys\n" + fault.format(str(broken)))
    given = [f"--INPUT={survey}", f"--OUTPUT={tmp_path / 'a.tif'}", "--HEIGHT=1"]
    done = qgis_process("run", "rectharm:continue", *given, PYTHONPATH=str(site))
    assert "sudo apt install python3-rasterio\n" in done.stderr + done.stdout
    assert done.returncode != 0
