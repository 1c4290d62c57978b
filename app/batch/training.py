"""Train a model on several processes, with progress and an account of what was used."""

import sys
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from sntype.app.config import load_settings
from sntype.app.runtime.parallel import parallel_map
from sntype.app.runtime.progress import tracked
from sntype.core.photometry.bands import BandCatalog
from sntype.core.training.corpus import Recipe, gather
from sntype.core.training.pipeline import Trained, train

__all__ = ["run_training"]


def run_training(recipe: Recipe, *, workers: int | None = None, scheduler: str | None = None) -> Trained:
    corpus = gather(recipe, BandCatalog.load(load_settings().bands_dir))
    for source in corpus.record["sources"]:
        if "objects" in source:
            used = ", ".join(f"{count} {type}" for type, count in source["objects"].most_common()) or "nothing"
            left = ", ".join(f"{count} {why}" for why, count in source["skipped"].items())
            print(f"{source['file']}: {used}" + (f"; left out {left}" if left else ""), file=sys.stderr)
    warned = Counter(code for item in corpus.examples for code in {notice.code for notice in item.curve.notices})
    for code, count in warned.most_common():
        print(f"warning: {code} in {count} objects; `sntype classify` on the file gives the details", file=sys.stderr)

    def mapper(function: Callable[[Any], Any], items: Iterable[Any], count: int, what: str) -> Iterable[Any]:
        return tracked(parallel_map(function, items, workers, scheduler, chunk=1, small=1), count, what)

    return train(corpus, mapper)
