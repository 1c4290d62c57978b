import hashlib
import io
import json
import zipfile

import numpy as np
import pytest

from sntype.core.errors import InvalidInputError
from sntype.core.models.population import SHIPPED_MODEL, load_model
from sntype.core.models.population.grid import AGES, ONSETS, WAVES
from sntype.core.models.population.kernels.features import N_FEATURES
from sntype.core.models.population.parameters import FORMAT_VERSION


def test_the_shipped_file_is_small_plain_and_says_what_it_was_trained_on(model):
    assert SHIPPED_MODEL.stat().st_size < 5e6
    with zipfile.ZipFile(SHIPPED_MODEL) as archive:
        arrays = [np.load(io.BytesIO(archive.read(name))) for name in archive.namelist() if name != "header.json"]
        header = archive.read("header.json").decode()
    assert {array.dtype for array in arrays} == {np.dtype("float32")}
    assert "photometry" not in header
    roles = {source["file"]: source["role"] for source in model.parameters.training["sources"]}
    assert (roles["ztf_bts.jsonl.gz"], roles["snls_astier06.jsonl.gz"]) == ("sample", "excluded")
    assert model.info.types == ("Ia", "Ibc", "II", "IIn", "SLSN", "TDE")


def test_saving_what_was_loaded_gives_the_same_bytes(model, tmp_path):
    model.parameters.save(tmp_path / "copy")
    with zipfile.ZipFile(tmp_path / "copy") as copy, zipfile.ZipFile(SHIPPED_MODEL) as original:
        assert {name: copy.read(name) for name in copy.namelist()} == {
            name: original.read(name) for name in original.namelist()
        }


def test_the_grid_of_a_format_version_never_changes():
    """Users' files hold numbers on this grid. Another grid needs a new version, and a reader for this one."""
    grid = json.dumps([AGES.round(3).tolist(), WAVES.tolist(), ONSETS.tolist(), N_FEATURES])
    assert (FORMAT_VERSION, hashlib.sha256(grid.encode()).hexdigest()[:12]) == (1, "9580e486529f")


def as_npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "change", "said"),
    [
        ("header.json", lambda old: old.replace(b'"format_version": 1', b'"format_version": 2'), "upgrade sntype"),
        ("header.json", lambda old: b"[]", "not a usable model"),
        ("surface.npy", lambda old: as_npy(np.zeros((2, 3))), "surface has shape"),
        ("surface.npy", lambda old: as_npy(np.array([{}])), "allow_pickle"),
        ("log_share.npy", lambda old: as_npy(np.load(io.BytesIO(old)) * np.nan), "not finite"),
        ("kind.npy", lambda old: as_npy(np.load(io.BytesIO(old)) + 1), "do not match"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, name, change, said):
    with zipfile.ZipFile(SHIPPED_MODEL) as original, zipfile.ZipFile(tmp_path / "bad", "w") as bad:
        for own in original.namelist():
            bad.writestr(own, change(original.read(own)) if own == name else original.read(own))
    with pytest.raises(InvalidInputError, match=said):
        load_model(tmp_path / "bad")


@pytest.mark.parametrize(
    "damage", [lambda data: data[:5000], lambda data: data[:90000] + bytes(999) + data[90999:], lambda data: b""]
)
def test_a_damaged_file_is_refused(tmp_path, damage):
    (tmp_path / "bad").write_bytes(damage(SHIPPED_MODEL.read_bytes()))
    with pytest.raises(InvalidInputError, match="not a usable model"):
        load_model(tmp_path / "bad")
