"""Adding a type, or a kind, is one edit to the taxonomy and a retraining."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from sntype.core import taxonomy
from sntype.core.astro.cosmology import Cosmology
from sntype.core.models.population.grid import AGES, WAVES
from sntype.core.training.examples import example
from sntype.core.training.generic_seed import seeds_of
from tests.support.curves import curve_of

# Each is a line of the taxonomy, and the line to put before it.
NEW_TYPE = ('Type("TDE"', 'Type("LFBOT", aliases=r"18cow-like"),')
NEW_KIND = ('Kind("asteroid"', 'Kind("gap transient", types=(Type("LRN"),)),')

# The command line, with the file named by its first argument in place of the taxonomy.
WITH_TAXONOMY = """
import importlib.util, sys, types
name, path = "sntype.core.taxonomy", sys.argv.pop(1)
spec = importlib.util.spec_from_file_location(name, path)
sys.meta_path.insert(0, types.SimpleNamespace(find_spec=lambda wanted, *_: spec if wanted == name else None))
from sntype.app.cli.main import main
main()
"""

# Peak absolute magnitude, rest-frame days above half maximum, and redshift. The new types are far from every seed.
INVENTED = {"Ia": (-19.3, 24.0, 0.06), "LFBOT": (-21.0, 7.0, 0.12), "LRN": (-13.0, 70.0, 0.004)}
PEAK = 60000.0


def invented(type, seed):
    """A labelled light curve that rises and falls as the two halves of different Gaussians."""
    rng = np.random.default_rng([seed, list(INVENTED).index(type)])
    magnitude, duration, redshift = INVENTED[type]
    apparent = rng.normal(magnitude, 0.2) + Cosmology().distance_modulus(redshift) - 2.5 * np.log10(1.0 + redshift)
    peak_flux = 10.0 ** (0.4 * (25.0 - apparent))
    observed_duration = duration * (1.0 + redshift) * rng.lognormal(0.0, 0.08)
    phase = np.linspace(-0.8, 1.5, 20) + rng.uniform(-0.05, 0.05)
    flux = peak_flux * 0.5 ** ((phase / np.where(phase < 0.0, 0.35, 0.65)) ** 2)
    error = peak_flux / 25.0
    rows = [
        {"time": time, "band": ("ztfg", "ztfr")[i % 2], "flux": value, "fluxerr": error, "zp": 25.0}
        for i, (time, value) in enumerate(zip(PEAK + phase * observed_duration, rng.normal(flux, error), strict=True))
    ]
    return {"id": f"{type}{seed}", "label": type, "redshift": redshift, "mwebv": 0.0, "photometry": rows}


def write(path, bodies):
    path.write_text("".join(json.dumps(body) + "\n" for body in bodies))


def run(folder, *arguments):
    model = folder / "ours.sntype"
    environment = os.environ | ({"SNTYPE_MODEL_FILE": str(model)} if model.exists() else {})
    command = [sys.executable, "-c", WITH_TAXONOMY, "taxonomy.py", *arguments, "--workers", "1"]
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """It holds the edited taxonomy, a model trained under it, and new objects of each type."""
    folder = tmp_path_factory.mktemp("new_types")
    source = Path(taxonomy.__file__).read_text()
    for line, addition in (NEW_TYPE, NEW_KIND):
        assert source.count(line) == 1
        source = source.replace(line, f"{addition}\n{line}")
    (folder / "taxonomy.py").write_text(source)

    sample = [invented(type, seed) for type in INVENTED for seed in range(10)]
    sample.append(invented("LFBOT", 10) | {"label": "18cow-like"})
    write(folder / "sample.jsonl", sample)
    write(folder / "new.jsonl", [invented(type, 99) for type in INVENTED])
    run(folder, "train", "sample.jsonl", "--rounds", "3", "--folds", "folds", "-o", "ours.sntype")
    return folder


@pytest.mark.parametrize("rates", ["flat", "magnitude_limited", "volumetric"])
def test_the_new_types_are_recognised(folder, rates):
    answers = [
        json.loads(line) for line in run(folder, "classify", "new.jsonl", "--json", "--rates", rates).splitlines()
    ]
    assert [answer["best_type"] for answer in answers] == list(INVENTED)
    for answer, (magnitude, _, _) in zip(answers, INVENTED.values(), strict=True):
        assert list(answer["probabilities"]) == list(INVENTED)
        assert answer["probabilities"][answer["best_type"]] > 0.9
        assert answer["parameters"]["absolute_magnitude"]["value"] == pytest.approx(magnitude, abs=0.7)


def test_each_new_type_has_a_column(folder):
    run(folder, "classify", "new.jsonl", "-o", "answers.csv")
    rows = list(csv.DictReader((folder / "answers.csv").read_text().splitlines()))
    for row, type in zip(rows, INVENTED, strict=True):
        assert float(row[f"p_{type}"]) > 0.9


def test_the_new_types_are_evaluated(folder):
    report = json.loads(run(folder, "evaluate", "sample.jsonl", "--json", "--no-phases", "--folds", "folds"))
    assert report["objects"] == report["cross_validated"] == 31
    assert report["accuracy"]["value"] > 0.95


@pytest.mark.parametrize("type", ["LFBOT", "LRN"])
def test_a_generic_seed_is_as_bright_and_as_slow_as_its_examples(type):
    examples = [example(curve_of(invented(own, seed)), own, "", {}) for own in INVENTED for seed in range(7)]
    (seed,) = seeds_of(type, examples)
    magnitude, duration, _ = INVENTED[type]
    assert seed.magnitude == pytest.approx(magnitude, abs=0.2)

    visual = seed.mean()[:-1].reshape(len(WAVES), len(AGES))[WAVES == 5200.0][0]
    ages = np.arange(0.0, 200.0, 0.1)
    above_half = np.interp(ages, AGES, visual) > visual.max() - np.log(2.0)
    assert np.ptp(ages[above_half]) * seed.stretch == pytest.approx(duration, rel=0.15)


def test_a_type_with_no_example_in_a_fold_still_has_a_seed():
    (seed,) = seeds_of("LRN", [])
    assert np.isfinite(seed.mean()).all()
