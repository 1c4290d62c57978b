"""`sntype train` and `sntype evaluate`, as a survey would run them on its own labels."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from sntype.app.batch.evaluating import Judge
from sntype.app.cli.main import build
from sntype.app.config import Settings
from sntype.app.engine.engine import EngineSettings
from sntype.core.analysis.evaluation.trials import Conditions
from sntype.core.errors import InvalidInputError
from sntype.core.models.population import load_model
from sntype.core.models.population.layout import MAGNITUDE
from sntype.core.photometry.bands import builtin_bands
from sntype.core.request.priors import Gaussian, Priors
from sntype.core.training.corpus import Recipe, gather
from sntype.core.training.pipeline import fit_type
from sntype.core.training.statistics import _add_product, _add_transposed_product
from tests.support.drawn import PEAK, drawn_curve

# Unlike the seed from which training starts, so that only learning can get there.
FAINT_SLSN = Priors(luminosity_functions={"SLSN": Gaussian(-19.8, 0.3)})


def labelled(model, type, seed):
    curve = drawn_curve(model, type, 0.08, seed=seed, days=np.arange(-21.0, 60.0, 7.0), priors=FAINT_SLSN)[0]
    rows = [
        {"time": time, "band": curve.bands[band].name, "flux": flux, "fluxerr": error, "zp": 25.0}
        for time, band, flux, error in zip(curve.time, curve.band, curve.flux, curve.fluxerr, strict=True)
    ]
    return {"id": f"{type}{seed}", "label": type, "redshift": 0.08, "mwebv": 0.05, "peak_mjd": PEAK, "photometry": rows}


def write(path, bodies):
    path.write_text("".join(json.dumps(body) + "\n" for body in bodies))
    return path


def run(*arguments, model_file=None):
    environment = {"SNTYPE_MODEL_FILE": str(model_file)} if model_file else {}
    return CliRunner().invoke(
        build(), [*map(str, arguments), "--workers", "1"], env=environment, catch_exceptions=False
    )


@pytest.fixture(scope="module")
def folder(model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey") / "data"
    folder.mkdir()
    bodies = [labelled(model, type, seed) for type, count in (("Ia", 45), ("SLSN", 20)) for seed in range(count)]
    write(
        folder / "sample.jsonl",
        [*bodies, bodies[0] | {"id": "nova", "label": None}, bodies[1] | {"id": "far", "redshift": None}],
    )
    write(folder / "kept_back.jsonl", bodies[:5])
    result = run(
        "train",
        folder / "sample.jsonl",
        "--exclude",
        folder / "kept_back.jsonl",
        "--rounds",
        3,
        "--credit",
        "Our survey",
        "-o",
        folder / "ours.sntype",
        "--folds",
        folder / "folds",
    )
    assert (
        "40 Ia, 20 SLSN; left out 5 excluded, 1 with no label that the model knows, 1 with no usable redshift"
        in result.output
    )
    return folder


def test_the_model_learns_the_sample(folder):
    ours = load_model(folder / "ours.sntype")
    assert ours.info.types == ("Ia", "SLSN")
    assert ours.info.rates["magnitude_limited"] == pytest.approx({"Ia": 41 / 62, "SLSN": 21 / 62})
    assert "Our survey" in ours.info.citations
    own = ours.parameters
    magnitude = np.exp(own.log_share[own.type_index == 1]) @ own.tables.readouts[own.type_index == 1, MAGNITUDE, 0]
    assert magnitude == pytest.approx(-19.8, abs=0.3)


def test_the_result_can_be_served(model, folder):
    new = write(folder / "new.jsonl", [labelled(model, type, 99) for type in ("Ia", "SLSN")])
    answers = [
        json.loads(line)
        for line in run("classify", new, "--json", model_file=folder / "ours.sntype").stdout.splitlines()
    ]
    assert [answer["best_type"] for answer in answers] == ["Ia", "SLSN"]
    assert answers[0]["model"]["version"] == load_model(folder / "ours.sntype").info.version != model.info.version


def test_evaluate_retrains_the_same_folds_and_reports(folder, tmp_path):
    def evaluate(*more):
        return run("evaluate", folder / "sample.jsonl", "--json", *more, model_file=folder / "ours.sntype")

    kept, retrained = evaluate("--folds", folder / "folds", "-o", tmp_path), evaluate("--folds", tmp_path / "again")
    assert "trained again" in retrained.stderr
    assert "trained again" not in kept.stderr
    assert (tmp_path / "again/fold-2.sntype").read_bytes() == (folder / "folds/fold-2.sntype").read_bytes()
    found = json.loads(kept.stdout)
    assert (found["objects"], found["cross_validated"]) == (66, 60)
    assert found["accuracy"]["value"] > 0.9
    assert [row["days"] for row in found["by_phase"]] == [-10, -5, 0, 5, 10, 20, 40]
    assert (tmp_path / "evaluation.png").read_bytes().startswith(b"\x89PNG")
    assert "Reliability of P(Ia)" in (tmp_path / "evaluation.md").read_text()


def test_evaluate_never_scores_a_model_on_what_it_trained_on(folder, tmp_path):
    moved = tmp_path / "a/b/c.jsonl"
    moved.parent.mkdir(parents=True)
    moved.write_bytes((folder / "sample.jsonl").read_bytes())
    with pytest.raises(InvalidInputError, match=r"sample\.jsonl is not in"):
        run("evaluate", moved, model_file=folder / "ours.sntype")
    (other := tmp_path / "other").mkdir()
    for fold in range(5):
        (other / f"fold-{fold}.sntype").write_bytes((folder / "folds/fold-0.sntype").read_bytes())
    with pytest.raises(InvalidInputError, match="belong to another model"):
        run("evaluate", moved, "--folds", other, model_file=folder / "ours.sntype")


def test_an_object_in_two_files_stays_in_one_fold(model, tmp_path):
    bodies = [
        labelled(model, type, seed) | {"ra": 10.0 + seed, "dec": dec}
        for type, dec in (("Ia", 5.0), ("II", 6.0))
        for seed in range(10)
    ]
    again = [body | {"id": f"AT{body['id']}", "ra": body["ra"] + 1e-4} for body in bodies]
    recipe = Recipe((write(tmp_path / "a.jsonl", bodies),), (write(tmp_path / "b.jsonl", again),))
    folds = gather(recipe, builtin_bands()).record["folds"]
    assert [folds[body["id"]] for body in again] == [folds[body["id"]] for body in bodies]
    assert np.bincount(list(folds.values())).tolist() == [8] * 5


def test_too_little_to_train_on_is_explained(model, tmp_path):
    sample = write(tmp_path / "a.jsonl", [labelled(model, "Ia", 0), labelled(model, "II", 0) | {"redshift": -99}])
    with pytest.raises(InvalidInputError, match=r"found Ia .*1 with no usable redshift"):
        run("train", sample, "-o", tmp_path / "model")


def test_a_template_teaches_wavelengths_that_no_object_covers(model, tmp_path):
    day, wave = np.meshgrid(np.arange(1.0, 120.0, 4.0), np.arange(1500.0, 12000.0, 100.0), indexing="ij")
    flux = day**2 * np.exp(-day / 15.0) / wave**2 * np.where(wave < 3400.0, 0.02, 1.0)
    np.savetxt(tmp_path / "dark.txt", np.column_stack([day.ravel(), wave.ravel(), flux.ravel()]))
    sample = write(tmp_path / "a.jsonl", [labelled(model, type, seed) for type in ("Ia", "TDE") for seed in range(3)])

    def ultraviolet(templates):
        examples = gather(Recipe((sample,), templates=templates), builtin_bands()).examples
        spectrum = fit_type(("TDE", [item for item in examples if item.type == "TDE"], 3))[1].spectrum[0, 1]
        return spectrum[2] - spectrum[7]

    assert ultraviolet({tmp_path / "dark.txt": "TDE"}) < ultraviolet({}) - 1.0
    with pytest.raises(InvalidInputError, match="give it a type"):
        ultraviolet({tmp_path / "dark.txt": None})


def test_the_sparse_products_match_numpy():
    rng = np.random.default_rng(0)
    sparse, dense, total = (
        rng.normal(size=(7, 30)) * (rng.random((7, 30)) < 0.2),
        rng.normal(size=(30, 30)),
        np.ones((30, 30)),
    )
    product = np.zeros((len(sparse), dense.shape[1]))
    _add_product(sparse, dense, product)
    assert product == pytest.approx(sparse @ dense)
    _add_transposed_product(sparse, dense[:7], total)
    assert total == pytest.approx(1.0 + sparse.T @ dense[:7])


def test_an_excluded_object_with_an_unreadable_position_is_still_left_out(model, tmp_path):
    bodies = [labelled(model, type, seed) for type in ("Ia", "II") for seed in range(2)]
    banned = write(tmp_path / "b.jsonl", [bodies[0] | {"ra": "12:00:00", "dec": None}])
    corpus = gather(Recipe((write(tmp_path / "a.jsonl", bodies),), excluded=(banned,)), builtin_bands())
    assert sorted(corpus.record["folds"]) == ["II0", "II1", "Ia1"]


def test_a_folder_that_gets_another_model_s_folds_is_read_again(folder, tmp_path):
    def version_used(model_file, fold_file):
        for fold in range(5):
            (tmp_path / f"fold-{fold}.sntype").write_bytes(fold_file.read_bytes())
        judge = Judge(EngineSettings.of(Settings(model_file=model_file)), "population", Conditions(), tmp_path)
        return judge.model_for({"id": "Ia10"}).info.version

    first, second = (folder / f"folds/fold-{fold}.sntype" for fold in range(2))
    assert version_used(folder / "ours.sntype", first) == load_model(first).info.version
    assert version_used(first, second) == load_model(second).info.version
