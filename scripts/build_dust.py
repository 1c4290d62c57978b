"""Rebuild core/data/sfd.npz from the low-resolution SFD map that gdpyc ships.

pip install astropy-healpix && pip download --no-deps -d wheels gdpyc==1.2
python scripts/build_dust.py wheels
"""

import sys
import zipfile
from io import BytesIO
from pathlib import Path

import numpy as np
from astropy.coordinates import Galactic, SkyCoord
from astropy.io import fits
from astropy_healpix import HEALPix

TARGET = Path(__file__).resolve().parents[1] / "core" / "astro" / "sfd.npz"
CREDIT = "E(B-V) of Schlegel, Finkbeiner & Davis 1998, ApJ 500, 525; from gdpyc 1.2 (Clear BSD, Angel Ruiz)"
STEP = 0.5  # degrees: about half a pixel of the source


def main(wheels: Path) -> None:
    with zipfile.ZipFile(next(wheels.glob("gdpyc-*.whl"))) as wheel:
        ebv = fits.getdata(BytesIO(wheel.read("gdpyc/data/dust_ebv_SFD_healpix_lowres.fits")))["I"].astype(float)
    ra, dec = np.meshgrid(np.arange(0.0, 360.0 + STEP, STEP), np.arange(-90.0, 90.0 + STEP, STEP))
    sky = HEALPix(nside=64, order="ring", frame=Galactic())
    log = sky.interpolate_bilinear_skycoord(SkyCoord(ra, dec, unit="deg"), np.log(np.maximum(ebv, 1e-3)))
    scale = np.ptp(log) / 255.0
    levels = np.round((log - log.min()) / scale).astype(np.uint8)
    np.savez_compressed(TARGET, levels=levels, offset=log.min(), scale=scale, credit=CREDIT)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
