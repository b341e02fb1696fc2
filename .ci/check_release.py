"""Install erptides in a new environment outside the checkout, and use it with no network.

python .ci/check_release.py wheel    from a wheel built here
python .ci/check_release.py git      from this repository's HEAD, by a git URL
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# Runs at the start of every interpreter, workers too. It leaves a mark, because a library may
# swallow the error.
NO_NETWORK = """
import socket, sys

def refuse(event, args):
    connects = event == "socket.connect" and args[0].family != socket.AF_UNIX
    if connects or event in ("socket.getaddrinfo", "socket.gethostbyname"):
        open({mark!r}, "a").write(f"{{event}} {{args}}\\n")
        raise OSError("no network in this check")

sys.addaudithook(refuse)
"""
COMMANDS = (
    "demo --out demo",
    "build forward --resolution 2 --out forward.txt",
    "compare real --prior none --prior iers2010 --prior erptides2026 --prior forward.txt "
    "--json real.json",
)


def requirement(source: str, scratch: Path) -> str:
    if source == "git":
        return f"git+{ROOT.as_uri()}"
    subprocess.run([sys.executable, "-m", "build", "-n", "-o", scratch / "dist", ROOT], check=True)
    return str(next((scratch / "dist").glob("*.whl")))


def check(source: str, scratch: Path) -> None:
    prefix = scratch / "environment"
    venv.create(prefix, with_pip=True, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": prefix, "platbase": prefix})
    programs, packages = Path(paths["scripts"]), Path(paths["purelib"])
    install = ["-m", "pip", "install", "--quiet", "--no-compile", "-c", ROOT / "requirements.lock"]
    subprocess.run([programs / "python", *install, requirement(source, scratch)], check=True)

    mark = scratch / "network-attempts"
    (packages / "no_network.py").write_text(NO_NETWORK.format(mark=str(mark)))
    (packages / "no_network.pth").write_text("import no_network\n")
    shutil.copytree(ROOT / "sample_sessions" / "real", scratch / "real")
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    front_door = "import erptides; assert erptides.load('erptides2026-vlbi').lines"
    subprocess.run(
        [programs / "python", "-c", front_door], cwd=scratch, env=environment, check=True
    )
    # A toolkit's own folder without __init__.py must stay importable beside our package.
    (scratch / "plugins").mkdir()
    (scratch / "plugins" / "mine.py").touch()
    host = f"import plugins.mine; {front_door}"
    subprocess.run([programs / "python", "-c", host], cwd=scratch, env=environment, check=True)
    # The command must not mind a user's own module with the name of one of our packages.
    (scratch / "validation.py").write_text("raise SystemExit('the wrong validation ran')")
    for command in COMMANDS:
        print(f"{source}: erptides {command}", flush=True)
        subprocess.run(
            [programs / "erptides", *command.split()],
            cwd=scratch,
            env=environment,
            stdout=subprocess.DEVNULL,
            check=True,
        )

    assert not mark.exists(), f"the network was tried: {mark.read_text()}"
    assert any((scratch / "demo").glob("*.html")), "the demo wrote no report"
    assert json.loads((scratch / "real.json").read_text())["sessions"] == 7
    for package in ("erptides", "erpmodel", "validation", "plugins"):
        assert (packages / package / "py.typed").exists(), f"{package} lacks py.typed"
    assert any((packages / "plugins").rglob("*.m")), "the MATLAB function is missing"
    print(f"{source}: demo, build and compare ran with no network")


if __name__ == "__main__":
    if not sys.argv[1:] or set(sys.argv[1:]) - {"wheel", "git"}:
        sys.exit(__doc__)
    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder:
            check(name, Path(folder))
