"""Against the tools that teams keep running for their own rules and for their imports."""

from collections.abc import Iterator

from against_ruff import THREE_PASSES, THREE_RULES
from measure import Command, Row, check, medians, milliseconds, ratio, require
from workbench import Corpus, peer

LAYERS = ["django.contrib", "django.db", "django.utils"]


def compare(django: Corpus, runs: int) -> Iterator[Row]:
    root, few = django.root, min(runs, 3)

    options = ["--isolated", "--select", THREE_RULES, "--max-complexity", "10"]
    flake8 = Command([peer("flake8"), *options, "django"], root)
    require(" C901 " in flake8.output(), "flake8 found nothing")
    own, other = medians(few, check(root, "--select", THREE_PASSES), flake8)
    yield ratio("three passes / flake8 with its mccabe and bugbear plugins", own, other, None, milliseconds)

    contract = "\n".join(f"    {layer}" for layer in LAYERS)
    settings = (
        "[importlinter]\nroot_package = django\n[importlinter:contract:1]\nname = Layers\ntype = layers\n"
    )
    (root / ".importlinter").write_text(f"{settings}layers =\n{contract}\n")
    django.configure(f'[passes."imports/layers"]\noptions = {{ layers = {LAYERS} }}\n')
    ours, linter = (
        check(root, "--select", "imports/layers"),
        Command([peer("lint-imports"), "--no-cache"], root),
    )
    require(bool(ours.report()["findings"]) and "1 broken" in linter.output(), "a broken layer went unseen")
    own, other = medians(few, ours, linter)
    yield ratio("`imports/layers` / import-linter", own, other, None, milliseconds)
    django.configure("")

    # Its status is a mask of the kinds of message, and its cycles are only found on one process.
    found = root.parent / "pylint.txt"
    options = [
        "--disable=all",
        "--enable=cyclic-import",
        "--persistent=n",
        "--exit-zero",
        f"--output={found}",
    ]
    ours, pylint = (
        check(root, "--select", "imports/cycle"),
        Command([peer("pylint"), *options, "django"], root),
    )
    own, other = medians(1, ours, pylint)
    counts = len(ours.report()["findings"]), found.read_text().count("(cyclic-import)")
    require(all(counts), "a tool found no cycle")
    case = "`imports/cycle` ({} findings) / pylint's `cyclic-import` ({})".format(*counts)
    yield ratio(case, own, other, None, milliseconds)
