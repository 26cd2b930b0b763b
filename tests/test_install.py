"""The package works outside the checkout. Its dependencies are this environment's."""

import re
import shutil
import subprocess
import sys

import pytest

from tests.servers import running_server
from tests.support import ROOT

PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")
OFFLINE = ("--no-deps", "--no-build-isolation", "--no-index")
SOURCES = ("partopt", "layouts", "callbacks", "assets", "app.py", "README.md")
SOURCES += ("pyproject.toml", "setup.py")


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    folder = tmp_path_factory.mktemp("repository")
    for name in SOURCES:
        if (ROOT / name).is_dir():
            shutil.copytree(
                ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(ROOT / name, folder)
    git = ("git", "-c", "user.name=tests", "-c", "user.email=", "-c", "commit.gpgsign=false")
    for step in (("init",), ("add", "."), ("commit", "-m", "Snapshot")):
        run(*git, *step, cwd=folder)
    return folder


@pytest.mark.usefixtures("kernels")
def test_the_images_own_python_step_runs():
    (code,) = re.findall(r'^RUN python -c "(.*)"$', (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    check = "; import sys; print('partopt.search.deep' in sys.modules)"
    assert run(sys.executable, "-c", code + check, cwd=ROOT) == "True\n"


def copy_compiled_kernels(site):
    """numba uses them only if the installed source is the same, and compiles otherwise."""
    for cached in ROOT.glob("partopt/**/__pycache__/*.nb[ic]"):
        copy = site / cached.relative_to(ROOT)
        copy.parent.mkdir(exist_ok=True)
        shutil.copy(cached, copy)


@pytest.mark.usefixtures("kernels")
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_serves_the_page(repository, tmp_path, source):
    site, package = tmp_path / "site", f"git+{repository.as_uri()}"
    if source == "wheel":
        run(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, repository)
        (package,) = tmp_path.glob("*.whl")
    run(*PIP, "install", *OFFLINE, "--no-compile", "--target", site, package)
    installed = {path.name for path in site.iterdir() if not path.name.endswith(".dist-info")}
    assert installed == {"bin", "partopt", "partopt_app"}
    modules = [path.relative_to(ROOT) for path in ROOT.glob("partopt/**/*.py")]
    assert [module for module in modules if not (site / module).exists()] == []
    copy_compiled_kernels(site)

    env = {"PYTHONPATH": str(site)}
    where = "import partopt, partopt_app.layouts as l; print(partopt.__file__, l.__file__)"
    assert run(sys.executable, "-c", where, env=env, cwd=tmp_path).count(str(site)) == 2
    serve = (sys.executable, str(site / "bin" / "partopt"), "serve", "--port", "{port}")
    # The shell leaves the checkout, whose folders would otherwise be found first.
    command = ("sh", "-c", 'cd "$0" && exec "$@"', str(tmp_path), *serve)
    with running_server(tmp_path / "home", env, command=command) as server:
        assets = re.findall(r'"(/assets/[^"]+)"', server.get("/").text)
        assert len(assets) > 10
        assets += ["/assets/fonts/inter-latin.woff2"]
        for path in assets:
            assert "text/html" not in server.get(path).headers["Content-Type"], path
        assert server.get("/_dash-layout").json()["type"]
        if source == "wheel":
            fit_id = server.submit(effort="quick", n_particles=2)
            server.wait(fit_id)
            assert "Balocchi" in server.get(f"/api/fits/{fit_id}/export.html").text
