"""Measure sntype on the paper's samples and studies, and write the page that sets the two side by side."""

import argparse
from pathlib import Path

from scripts.paper_page import applications, comparison
from scripts.paper_page.bench import Bench

_INTRODUCTION = """\
# Beside the paper

The paper is Kuznetsova & Connolly, *A Probabilistic Approach to Classifying Supernovae Using Photometric Information*.
The `paper` model follows it; `population` is sntype's default. This page and its plots are written by

    python -m scripts.paper_page DATA

where `DATA` is a folder of the labelled samples named below, and the paper's templates are installed.
Measured with `paper` {paper} and `population` {population}."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of labelled samples")
    parser.add_argument("--docs", type=Path, default=Path(__file__).resolve().parents[2] / "docs")
    parser.add_argument("--scale", type=float, default=1.0, help="below 1, a quick look at a share of each sample")
    parser.add_argument("--workers", type=int, help="processes for the Monte Carlo; one per core by default")
    bench = Bench(**vars(parser.parse_args()))
    versions = {name: model.info.version for name, model in bench.models.items()}
    sections = [
        _INTRODUCTION.format(**versions),
        *(write(bench) for write in comparison.SECTIONS + applications.SECTIONS),
    ]
    (bench.docs / "paper.md").write_text("\n\n".join(sections) + "\n", encoding="utf-8")
    print(f"Written to {bench.docs / 'paper.md'}.")


if __name__ == "__main__":
    main()
