"""What the benchmark works with: the release build, the peers, and pinned corpora."""

import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
RELEASE = REPOSITORY / "target" / "release"
DOWNLOADS = REPOSITORY / "target" / "benchmark"
ASTWEAVE = str(RELEASE / "astweave")

PEERS = ["ruff==0.17.8", "flake8==7.5.0", "flake8-bugbear==26.12.17", "pylint==4.2.0", "import-linter==2.18"]
CORPORA = {"django": "django==5.2.7", "sympy": "sympy==1.14.0"}


@dataclass(frozen=True)
class Corpus:
    """A project that holds one package's Python files and nothing else."""

    package: str
    root: Path

    @property
    def files(self) -> list[Path]:
        return sorted((self.root / self.package).rglob("*.py"))

    @property
    def size(self) -> int:
        return sum(file.stat().st_size for file in self.files)

    def configure(self, text: str) -> None:
        (self.root / "plugins.toml").write_text(text)


def peer(name: str) -> str:
    return str(DOWNLOADS / "peers" / "bin" / name)


def library(name: str) -> Path:
    return RELEASE / f"lib{name}.so"


def fixture(name: str) -> Path:
    return DOWNLOADS / "plugins" / "release" / f"lib{name}.so"


def prepare() -> None:
    """Builds the product, and fetches what is not there yet."""
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=REPOSITORY, check=True)
    # As their authors would build them: in cargo's own release profile, and apart from the shipped ones.
    fixtures = ["--package=acme", "--package=idle", "--config=profile.release.lto=false"]
    apart = f"--target-dir={DOWNLOADS / 'plugins'}"
    subprocess.run(["cargo", "build", "--release", "--locked", *fixtures, apart], cwd=REPOSITORY, check=True)
    if not Path(peer("pip")).exists():
        subprocess.run([sys.executable, "-m", "venv", DOWNLOADS / "peers"], check=True)
    install = [peer("pip"), "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*install, *PEERS], check=True)
    for package, requirement in CORPORA.items():
        if not (DOWNLOADS / requirement / package).exists():
            target = ["--no-deps", "--no-compile", "--target", str(DOWNLOADS / requirement)]
            subprocess.run([*install, *target, requirement], check=True)


def copy_python_files(package: str, destination: Path) -> None:
    source = DOWNLOADS / CORPORA[package] / package
    for file in source.rglob("*.py"):
        copy = destination / file.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)


def corpus(package: str, scratch: Path) -> Corpus:
    made = Corpus(package, scratch / package)
    copy_python_files(package, made.root / package)
    made.configure("")
    return made
