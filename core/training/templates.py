"""Spectral templates as training examples. They teach the wavelengths that the labelled surveys do not reach."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from sntype.core.astro.dust import extinction_magnitudes
from sntype.core.astro.redshift import Redshift
from sntype.core.models.paper.templates import Spectra, read_spectra
from sntype.core.photometry.bands import Bandpass
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.training.examples import Example, example

__all__ = ["Template", "published_template", "template_example"]

_CENTRES = np.array([1850, 2250, 2700, 3150, 3650, 4350, 5200, 6200, 7400, 8700, 10000, 12300, 16500.0])
_EPOCHS = np.array([-45, -32, -22, -17, -14, -11, -8, -5, -2, 1, 5, 10, 15, 21, 28, 36, 45, 56, 70, 85, 100, 120, 150])
_REDSHIFT, _PEAK_FLUX = 0.02, 1000.0  # any would do: an example made from a template has a free luminosity
_WORTH = 0.7  # in real objects, of a template of weight one
_RELATIVE_ERROR, _DEPTH = 0.06, 0.008  # of each flux, and of the peak


@dataclass(frozen=True)
class Template:
    """What a template is, its weight among the templates, and where it rests on observations."""

    type: str
    subtype: str = ""
    weight: float = 1.0
    bluest: float = 0.0  # Angstrom
    reddest: float = np.inf
    latest: float = np.inf  # days past peak
    dereddened: bool = False  # so that typical host dust must be put back
    credit: str = ""


def _vincenzi(type: str, subtype: str, names: str) -> dict[str, Template]:
    template = Template(type, subtype, 1.5, dereddened=True, credit="Vincenzi et al. 2019")
    return {f"V19_SN{name}_HostExtCorr": template for name in names.split()}


def _snana(type: str, subtype: str, names: str) -> dict[str, Template]:
    """These were bent to ugri photometry, and are an extrapolation beyond it."""
    return dict.fromkeys(
        names.split(), Template(type, subtype, 0.5, 2600.0, 9000.0, 70.0, credit="Kessler et al. 2010")
    )


_NUGENT = "Nugent, Kim & Perlmutter 2002"
_PUBLISHED = {
    "Hsiao_SED_V3": Template("Ia", weight=5.0, credit="Hsiao et al. 2007"),
    "Nugent_SED": Template("Ia", latest=70.0, credit=_NUGENT),
    "Nugent_91bg_SED": Template("Ia", "91bg", 2.0, 3000.0, 10500.0, 70.0, credit=_NUGENT),
    "sn1bc_flux": Template("Ibc", bluest=2600.0, credit="Levan et al. 2005"),
    "hyper_flux": Template("Ibc", "Ic-BL", bluest=2600.0, credit="Levan et al. 2005"),
    **{
        f"sn2{letter}_flux": Template(type, subtype, 0.5, 2600.0, credit="Gilliland, Nugent & Phillips 1999")
        for letter, type, subtype in (("p", "II", "IIP"), ("l", "II", "IIL"), ("n", "IIn", ""))
    },
    **_vincenzi("II", "", "2009N 2009kr 2013fs"),
    **_vincenzi("IIn", "", "2006aa 2008fq 2009ip 2010al"),
    **_vincenzi("Ibc", "IIb", "2006T 2011ei"),
    **_vincenzi("Ibc", "", "2004gv 2005bf 2007Y 2004fe 2013ge"),
    **_vincenzi("Ibc", "Ic-BL", "1998bw 2006aj 2009bb 2012ap"),
    **_snana("Ibc", "", "CSP-2004fe CSP-2004gq CSP-2004gv CSP-2006ep CSP-2007Y SNLS-04D1la SNLS-04D4jv SDSS-000020"),
    **_snana("Ibc", "", "SDSS-002744 SDSS-004012 SDSS-013195 SDSS-014475 SDSS-014492 SDSS-015475 SDSS-019323"),
    **_snana("IIn", "", "SDSS-012842 SDSS-013449"),
    **_snana("II", "II-pec", "SDSS-017548"),
    **_snana("II", "", "SDSS-000018 SDSS-003818 SDSS-013376 SDSS-014450 SDSS-014599 SDSS-015031 SDSS-015320"),
    **_snana("II", "", "SDSS-015339 SDSS-017564 SDSS-017862 SDSS-018109 SDSS-018297 SDSS-018408 SDSS-018441"),
    **_snana("II", "", "SDSS-018457 SDSS-018590 SDSS-018596 SDSS-018700 SDSS-018713 SDSS-018734 SDSS-018793"),
    **_snana("II", "", "SDSS-018834 SDSS-018892 SDSS-020038"),
}


def published_template(path: Path) -> Template | None:
    """The published template that a file's name stands for, if it is one that we know."""
    return _PUBLISHED.get(path.name.split(".")[0])


def template_example(path: Path, template: Template, rng: np.random.Generator) -> Example:
    spectra = read_spectra(path.read_bytes(), path.name)
    low, high = max(template.bluest, 1.11 * spectra.wave[0]), min(template.reddest, spectra.wave[-1] / 1.11)
    centres = _CENTRES[(low <= _CENTRES) & (high >= _CENTRES)]
    a_v = rng.exponential(0.4) if template.dereddened else 0.0
    flux = _band_fluxes(spectra, centres, a_v)
    blue = flux[:, np.argmin(np.abs(centres - 4350.0))]
    days = spectra.day[np.argmax(blue)] + _EPOCHS[template.latest >= _EPOCHS]
    days = days[(days >= spectra.day[0]) & (days <= spectra.day[-1])]
    seen = np.column_stack([np.interp(days, spectra.day, band) for band in flux.T]).ravel() * _PEAK_FLUX / blue.max()
    curve = LightCurve(
        time=np.repeat(days * (1.0 + _REDSHIFT), len(centres)),
        band=np.tile(np.arange(len(centres)), len(days)),
        flux=seen,
        fluxerr=np.hypot(_RELATIVE_ERROR * seen, _DEPTH * _PEAK_FLUX),
        limit_sigma=np.zeros(len(seen)),
        bands=tuple(_box(centre * (1.0 + _REDSHIFT)) for centre in centres),
        redshift=Redshift(_REDSHIFT),
    )
    return example(curve, template.type, template.subtype, {}, weight=_WORTH * template.weight, has_luminosity=False)


def _band_fluxes(spectra: Spectra, centres: np.ndarray, a_v: float) -> np.ndarray:
    dimmed = spectra.flux * 10.0 ** (-0.4 * extinction_magnitudes(spectra.wave, a_v, 3.1))
    return dimmed @ np.array([_box(centre).ab_weights(spectra.wave) for centre in centres]).T


@cache
def _box(centre: float) -> Bandpass:
    """A band about as wide as a survey's."""
    return Bandpass(f"box{centre:.0f}", centre * np.array([0.89, 0.91, 1.09, 1.11]), np.array([0.0, 1.0, 1.0, 0.0]))
