"""The ZIP, unpacked into a clean profile and run by qgis_process."""

import configparser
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

pytestmark = pytest.mark.usefixtures("shared_priors")


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return build_zip.build(tmp_path_factory.mktemp("dist"))


@pytest.fixture(scope="module")
def qgis_process(archive, tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    with zipfile.ZipFile(archive) as file:
        file.extractall(make_profile(home, None) / "python" / "plugins")
    program = shutil.which("qgis_process.bin") or "qgis_process"  # Debian's wrapper is broken

    def run(*arguments, **environment):
        environment |= {"QGIS_CUSTOM_CONFIG_PATH": str(home), "PATH": "/usr/bin:/bin"}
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
    assert "rectharm/core/tools/magnetics/igrf14.csv" in names
    assert all(name.startswith("rectharm/") for name in names)
    assert not [name for name in names if "/tests/" in name or "/test_" in name]
    assert not [name for name in names if "pycache" in name]


def test_qgis_process_runs_it(qgis_process, jobs, survey, tmp_path):
    output = tmp_path / "größe up.tif"
    given = [f"--INPUT={survey}", "--HEIGHT=300", f"--OUTPUT={output}"]
    done = qgis_process("--json", "run", "rectharm:continue", *given)
    assert json.loads(done.stdout)["results"] == {"OUTPUT": str(output)}, done.stderr
    np.testing.assert_allclose(read(output), jobs.up(survey), atol=1e-5)


def test_it_never_imports_a_rasterio_which_may_be_broken_or_too_old(
    qgis_process, jobs, survey, tmp_path
):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "rasterio.py").write_text("import os\nos._exit(9)")
    given = [f"--INPUT={survey}", f"--OUTPUT={tmp_path / 'a.tif'}", "--HEIGHT=300"]
    done = qgis_process("run", "rectharm:continue", *given, PYTHONPATH=str(tmp_path / "site"))
    assert done.returncode == 0, done.stderr
    np.testing.assert_allclose(read(tmp_path / "a.tif"), jobs.up(survey), atol=1e-5)


def test_the_details_for_the_plugin_repository_are_given_to_the_build(archive, tmp_path):
    def general(path):
        metadata = configparser.ConfigParser(interpolation=None)
        metadata.read_string(zipfile.ZipFile(path).read("rectharm/metadata.txt").decode())
        return metadata["general"]

    details = {key: f"given {key} 100%" for key in build_zip.DETAILS}
    assert not details.keys() & general(archive).keys()
    assert dict(general(build_zip.build(tmp_path, details))) == {**general(archive), **details}
