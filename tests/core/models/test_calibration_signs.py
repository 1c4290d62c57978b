"""Each calibration array of a model file moves the odds in the direction, and by the amount, that it says."""

import io
import math
import uuid
import zipfile

import numpy as np
import pytest

import sntype
from tests.released.exchanges import RELEASES
from tests.support.invented import flux_rows, points

IBC = 1  # its place among the file's types
CONSTANT = -1  # the last row of the weights
CLIP = 2.5  # standard deviations
KNEE = 4.0  # nats


@pytest.fixture
def log_odds(tmp_path, monkeypatch):
    """Gives ln P(Ibc) / P(Ia) for a Ia, under a calibration that does nothing but what the arguments say."""
    with zipfile.ZipFile(RELEASES[0] / "model.sntype") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    rows, types = np.load(io.BytesIO(members["calibration_weights.npy"])).shape

    def classify(slopes=(1.0, 0.0), centre=0.0, scale=1.0, weight_in_row=None):
        weights = np.zeros((rows, types))
        if weight_in_row is not None:
            weights[weight_in_row, IBC] = 0.4
        arrays = {
            "slopes": slopes,
            "centre": np.full(rows - 1, centre),
            "scale": np.full(rows - 1, scale),
            "weights": weights,
            "corrected": np.ones(types),
        }
        path = tmp_path / uuid.uuid4().hex
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in members.items():
                if not name.startswith("calibration_"):
                    archive.writestr(name, content)
            for name, array in arrays.items():
                with archive.open(f"calibration_{name}.npy", "w") as file:
                    np.save(file, np.asarray(array, np.float32))
        monkeypatch.setenv("SNTYPE_MODEL_FILE", str(path))
        result = sntype.classify(flux_rows(points(days=range(-12, 6, 3))), redshift=0.07, curves=False)
        assert result.best_type == "Ia"
        return math.log(result.probabilities["Ibc"] / result.probabilities["Ia"])

    return classify


def test_slopes_compress_the_odds(log_odds):
    raw = log_odds()
    assert log_odds(slopes=(0.5, 0.0)) == pytest.approx(0.5 * raw, abs=0.01)
    assert log_odds(slopes=(0.0, 1.0)) == pytest.approx(-KNEE * math.log(1.0 - raw / KNEE), abs=0.01)


def test_a_positive_weight_favours_its_type(log_odds):
    raw = log_odds()
    assert log_odds(weight_in_row=CONSTANT) == pytest.approx(raw + 0.4, abs=0.01)
    # So far from the centre that the input's own value does not matter: it is one standard deviation above it.
    assert log_odds(weight_in_row=-2, centre=-1e4, scale=1e4) == pytest.approx(raw + 0.4, abs=0.01)
    assert log_odds(weight_in_row=0, centre=1e4) == pytest.approx(raw - 0.4 * CLIP, abs=0.01)


def test_a_types_own_input_is_lower_the_less_likely_it_is(log_odds):
    raw = log_odds()
    log_probability = -np.logaddexp(0.0, -raw)  # an upper bound, which leaves out the other types
    assert log_odds(weight_in_row=IBC, scale=4.0) - raw < 0.1 * np.logaddexp(0.6 * log_probability, -5.0) + 0.01
