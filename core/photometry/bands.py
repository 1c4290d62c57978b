"""The bands that sntype knows, under sncosmo's names and the surveys' own spellings."""

import difflib
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

import numpy as np

from sntype.core.errors import InvalidInputError
from sntype.core.photometry.band_files import read_band_folder
from sntype.core.photometry.bandpass import Bandpass, band_table

__all__ = ["BandCatalog", "Bandpass", "builtin_bands"]

_SEPARATORS = re.compile(r"[\s_:./-]+")

# Other spellings of the part of a name that says which instrument it is.
_PREFIXES = {
    "ztf": ("p48_", "palomar/ztf."),
    "lsst": ("rubin_", "lsst/lsst.", "lsstcam_"),
    "sdss": ("sloan_", "sloan/sdss."),
    "ps1::": ("panstarrs_", "pan-starrs/ps1.", "panstarrs1_", "ps1md-"),
    "des": ("decam_", "ctio/decam."),
    "megacam::": ("megacampsf::", "megacam6::", "snls_", "cfht_megacam_"),
    "uvot::": ("swift_", "swift/uvot."),
    "gaia::": ("gaia/gaia3.",),
    "hsc::": ("subaru/hsc.",),
    "skymapper": ("skymapper/skymapper.",),
}
_ACS = ("f435w", "f475w", "f555w", "f606w", "f625w", "f775w", "f814w", "f850lp")
_WFC3_IR = ("f105w", "f110w", "f125w", "f140w", "f160w")
_NIRCAM = (
    *(f"f{wave:03}w" for wave in (70, 90, 115, 150, 200, 277, 356, 444)),
    *(f"f{wave}m" for wave in (140, 162, 182, 210, 250, 300, 335, 360, 410, 430, 460, 480)),
)
_ROMAN = {"f062": "r", "f087": "z", "f106": "y", "f129": "j", "f146": "w", "f158": "h", "f184": "f", "f213": "k"}
_SPELLINGS = {
    "ztfg": ("zg",),
    "ztfr": ("zr",),
    "ztfi": ("zi",),
    "atlasc": ("atlas_cyan", "cyan"),
    "atlaso": ("atlas_orange", "orange"),
    "bessellux": ("bessell_U", "johnson_U", "standard::u"),
    "bessellb": ("johnson_B", "standard::b"),
    "bessellv": ("johnson_V", "standard::v"),
    "bessellr": ("cousins_R", "standard::r"),
    "besselli": ("cousins_I", "standard::i"),
    "nicf110w": ("nicmos_f110w", "nic2_f110w", "nicmos2::f110w"),
    "nicf160w": ("nicmos_f160w", "nic2_f160w", "nicmos2::f160w"),
    **{name: (f"acs_{name}", f"acs_wfc_{name}", f"acswf::{name}", f"hst/acs_wfc.{name}") for name in _ACS},
    **{name: (f"wfc3_{name}", f"wfc3_ir_{name}", f"hst/wfc3_ir.{name}") for name in _WFC3_IR},
    **{name: (f"roman_{name}", f"roman_wfi_{name}", letter + name[1:]) for name, letter in _ROMAN.items()},
    **{name: (f"jwst_{name}", f"nircam_{name}", f"jwst/nircam.{name}") for name in _NIRCAM},
    **{f"uvot::uv{x}": (f"UV{x.upper()}", f"uvot_{x}", f"swift_{x}") for x in ("w1", "m2", "w2")},
    **{f"uvot::{x}": (f"{x.upper()}_UVOT", f"{x.upper()}_SWIFT") for x in "ubv"},
    "gaia::g": ("G_Gaia",),
    "gaia::gbp": ("gaia_BP", "G_BP"),
    "gaia::grp": ("gaia_RP", "G_RP"),
    "euclidvis": ("euclid/vis.vis",),
    **{f"euclid{x}": (f"nisp_{x}", f"euclid/nisp.{x}") for x in "yjh"},
    # Carnegie's bands, as BayeSN, PISCOLA and sncosmo's SALT2 files spell them
    **{f"csp{x.lower()}": (f"{x}_CSP", f"Swope_{x}", f"swope2::{x.lower()}") for x in "ugriB"},
    "cspv9844": ("CSP_V", "V_CSP", "Swope_V", "swope2::v2"),
    "cspv3009": ("V_CSP_3009", "Swope_V1", "swope2::v1"),
    "cspv3014": ("V_CSP_3014", "Swope_V0", "swope2::v"),
    "cspys": ("CSP_Y", "Y_RC", "Swope_Y", "swope2::y"),
    "cspjrc1": ("J_RC1", "Swope_J"),
    "cspjs": ("CSP_J", "J_RC2", "Swope_Jrc2", "swope2::j"),
    "csphs": ("CSP_H", "H_RC", "Swope_H", "swope2::h"),
    "cspk": ("K_CSP", "Swope_K"),
    **{f"csp{x.lower()}d": (f"{x}_WIRC",) for x in "YJH"},
    **{f"csp2::{x.lower()}": (f"{x}_CSP2", f"Swope_{x}2") for x in "ugriBV"},
    **{f"csp2::{x.lower()}": (f"{x}_RCDP",) for x in "YJH"},
}
_LONGEST_COMPARED = 40  # characters of an unknown name; comparing costs their square


def _key(name: str) -> str:
    return _SEPARATORS.sub("", name).casefold()


def _aliases(name: str) -> tuple[str, ...]:
    prefixed = (
        other + name.removeprefix(prefix)
        for prefix, others in _PREFIXES.items()
        if name.startswith(prefix)
        for other in others
    )
    return tuple(alias for alias in (*_SPELLINGS.get(name, ()), *prefixed) if alias != name)


class BandCatalog:
    """Bands by name or alias. Case and separators do not matter: ``ZTF_g``, ``ztf::g`` and ``ztfg`` are one band."""

    def __init__(self, bands: Iterable[Bandpass]) -> None:
        self._by_name = {band.name: band for band in bands}
        self._by_key = {_key(alias): band for band in self._by_name.values() for alias in _aliases(band.name)}
        self._by_key.update({_key(name): band for name, band in self._by_name.items()})

    @classmethod
    def load(cls, user_folder: Path | None = None) -> "BandCatalog":
        """The built-in bands and one per transmission file in ``user_folder``, which replaces any of the same name."""
        builtin = builtin_bands()
        if user_folder is None:
            return builtin
        own: dict[str, Bandpass] = {}
        for band in read_band_folder(Path(user_folder)):
            replaced = builtin.get(band.name)
            name = band.name if replaced is None else replaced.name
            if _key(name) in own:
                raise InvalidInputError(f"two files in {user_folder} define the band {name}", field="bands_dir")
            own[_key(name)] = Bandpass(name, band.wave, band.transmission, band.citation)
        return cls([*builtin, *own.values()])

    def get(self, name: str) -> Bandpass | None:
        return self._by_name.get(name) or self._by_key.get(_key(name))

    def nearest_names(self, name: str) -> list[str]:
        """Up to three bands with a spelling like ``name``, the likest first. Their curves need not be alike."""
        keys = difflib.get_close_matches(_key(name)[:_LONGEST_COMPARED], self._by_key, n=10, cutoff=0.65)
        return list(dict.fromkeys(self._by_key[key].name for key in keys))[:3]

    def aliases(self, name: str) -> tuple[str, ...]:
        return _aliases(self[name].name)

    def __getitem__(self, name: str) -> Bandpass:
        band = self.get(name)
        if band is None:
            raise InvalidInputError(f"{name!r} is not a known band", field="band", code="unknown_band")
        return band

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.get(name) is not None

    def __iter__(self) -> Iterator[Bandpass]:
        return iter(self._by_name.values())

    def __len__(self) -> int:
        return len(self._by_name)


@cache
def builtin_bands() -> BandCatalog:
    return BandCatalog(
        Bandpass(name, row["start"] + row["step"] * np.arange(len(row["values"])), row["values"], row["citation"])
        for name, row in band_table()["bands"].items()
    )
