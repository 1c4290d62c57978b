"""Folders of templates for the paper model: the published ones, and small ones of our own that any machine can make."""

import gzip
import io

import numpy as np

from sntype.app.engine.template_install import FolderSource, install_templates
from sntype.core.models.paper.manifest import PUBLISHED_FILES

WAVE = np.geomspace(1000.0, 25000.0, 160).round(1)

# Days to the peak, e-folding days after it, days in all, and temperatures at the peak and at the end.
SHAPES = {
    "Ia": (18, 16.0, 90, 12000.0, 5000.0),
    "Ibc": (15, 14.0, 85, 6500.0, 4200.0),
    "IIL": (10, 30.0, 200, 15000.0, 6000.0),
    "IIP": (8, 120.0, 200, 11000.0, 4500.0),
    "IIn": (25, 55.0, 220, 9000.0, 8000.0),
}


def synthetic_spectra(rise, decay, length, hot, cool):
    """A cooling black body with an absorption trough: days, wavelengths and flux[day, wavelength]."""
    day = np.unique(np.concatenate([np.arange(0, 60), np.arange(60, length, 10), [length]])).astype(float)
    late = np.maximum(day - rise, 0.0)
    light = np.sin(0.5 * np.pi * np.minimum(day / rise, 1.0)) ** 2 * np.exp((8.0 - np.hypot(late, 8.0)) / decay)
    temperature = cool + (hot - cool) * np.exp(-late / 25.0)

    def glow(wave):
        return wave**-5.0 / np.expm1(1.4388e8 / np.outer(temperature, wave))

    trough = 1.0 - 0.5 * np.exp(-0.5 * ((WAVE - 6100.0) / 250.0) ** 2)
    return day, WAVE, light[:, None] * glow(WAVE) / glow(np.array([4400.0])) * trough


def template_text(day, wave, flux):
    text = io.StringIO()
    np.savetxt(text, np.column_stack([np.repeat(day, len(wave)), np.tile(wave, len(day)), flux.ravel()]), fmt="%.7g")
    return text.getvalue()


def synthetic_templates(folder):
    """Write five made-up templates under the published names, and return the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    for type, shape in SHAPES.items():
        text = template_text(*synthetic_spectra(*shape))
        (folder / PUBLISHED_FILES[type][0]).write_bytes(gzip.compress(text.encode(), 1, mtime=0))
    return folder


def real_templates(shared, folder):
    """Install the published templates from the `shared` fixture, and return the folder."""
    list(install_templates(FolderSource(shared / "templates"), folder))
    return folder
