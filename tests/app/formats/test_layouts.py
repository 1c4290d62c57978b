"""Tables as papers, catalogues and spreadsheets lay them out."""

import gzip
import io
import random
from datetime import datetime
from types import SimpleNamespace

import pytest
from astropy.io import fits
from astropy.table import Table

from sntype.app.formats.read import read
from sntype.app.formats.reading import ReadOptions
from sntype.core.errors import InvalidInputError
from tests.support.encodings import as_bytes
from tests.support.invented import points
from tests.support.layouts import LAYOUTS, as_binary, repacked, workbook
from tests.support.packets import codes, read_one

EXPECTED = [(60001.5, "bessellb", 18.71, 0.02), (60001.5, "bessellv", 18.29, 0.07), (60003.5, "bessellv", 18.4, 0.11)]
SHEET = "xl/worksheets/sheet1.xml"
ROWS = [("mjd", "band", "mag", "magerr"), (60001.5, "ztfg", 18.9, 0.1)]
TABLE = Table(rows=ROWS[1:], names=ROWS[0])
VOTABLE = as_binary(TABLE, "votable").decode()
RULE = "-" * 80


def measured(reading):
    rows = reading.body.photometry
    return sorted(
        (row["time"], row["band"], row.get("mag", row.get("limiting_mag")), row.get("magerr")) for row in rows
    )


SAME_THREE_POINTS = {
    "suffix": "MJD B Berr V Verr\n60001.5 18.71 0.02 18.29 0.07\n60003.5 99.99 9.99 18.40 0.11",
    "prefix": "MJD,Bmag,e_Bmag,Vmag,e_Vmag\n60001.5,18.71,0.02,18.29,0.07\n60003.5,,,18.40,0.11",
    "errors last": "MJD,mag_B,mag_V,dV,dB\n60001.5,18.71,18.29,0.07,0.02\n60003.5,-99,18.40,0.11,-99",
    "band in brackets": "MJD B sigma(B) V sigma(V)\n60001.5 18.71 0.02 18.29 0.07\n60003.5 ... ... 18.40 0.11",
    "repeated name": "# MJD B +/- V +/-\n60001.5 18.71 0.02 18.29 0.07\n60003.5 0 0 18.40 0.11",
    "numbered by pandas": "MJD,B,err,V,err.1\n60001.5,18.71,0.02,18.29,0.07\n60003.5,nan,nan,18.40,0.11",
    "errors unnamed": "#MJD\tB\t\tV\n60001.5\t18.71\t0.02\t18.29\t0.07\n60003.5\tn\tn\t18.40\t0.11",
    "errors unnamed, spaces": "MJD B V\n60001.5 18.71 0.02 18.29 0.07\n60003.5 nan nan 18.40 0.11",
    "last digits": "MJD B V\n60001.5 18.71(02) 18.290(070)\n60003.5 -- 18.40(11)",
    "spaced brackets": "MJD B V\n60001.5 18.71 (0.02) 18.29 (0.07)\n60003.5 ... 18.40 (0.11)",
    "brackets under a name": "MJD B eB V eV\n60001.5 18.71 (02) 18.29 (07)\n60003.5 - - 18.40 (11)",
    "plus or minus": "MJD B V\n60001.5 18.71 +/- 0.02 18.29 ± 0.07\n60003.5 nan 18.40+-0.11",
    "journal's text": "Table 2\nPhotometry\n\nJD - 2460000\tB\tV\tTelescope\n(days)\t(mag)\t(mag)\t\n"
    "2.0\t18.71 +or- 0.02\t18.29 +or- 0.07\tKAIT\n4.0\tcdots\t18.40 +or- 0.11\tKAIT\n",
    "a time for each": "MJD_B,B,B_err,MJD_V,V,V_err\n60001.5,18.71,0.02,60001.5,18.29,0.07\n,,,60003.5,18.40,0.11",
    "side by side": "MJD,band,mag,err,MJD,band,mag,err\n60001.5,B,18.71,0.02,60003.5,V,18.4,0.11\n"
    "60001.5,V,18.29,0.07,,,,",
    "aligned": "MJD       B      err    V      err\n-------  -----  ----  -----  ----\n"
    "60001.5  18.71  0.02  18.29  0.07\n60003.5               18.40  0.11",
    "aligned with spaces in cells": "UT Date      MJD      Filter  Mag    Mag Err  Telescope\n"
    "2023 Feb 26  60001.5  B       18.71  0.02     Lick 1m\n2023 Feb 26  60001.5  V       18.29  0.07\n"
    "2023 Feb 28  60003.5  V       18.40  0.11     Lick 1m",
    "dates with spaces": "UT Date  Filter  Mag  Err\n2023 Feb 26.5 B 18.71 0.02\n2023-02-26 12:00 V 18.29 0.07\n"
    "2023 February 28.5 V 18.4 0.11",
    "deluxetable": r"""\begin{deluxetable*}{lcc}[t]
        \tablecaption{Photometry of SN~2099a \label{tab:1}}
        \tablehead{\colhead{JD$-$2,460,000\tablenotemark{a}} & \colhead{$B$} &
           \colhead{$V$} \\ \colhead{(days)} & \colhead{(mag)} & \colhead{(mag)}}
        \startdata
        2.0 & 18.71(02)$^{\rm b}$ & $18.29^{+0.08}_{-0.06}$ \\ % 3.0 & 1 & 1 \\
        4.0 & \nodata &
           $18.40\,\pm\,0.11$
        \enddata
        \end{deluxetable*}""",
    "tabular": r"""\begin{table}\caption{A table}\begin{tabular}{l@{\,}c|cc p{2cm}} \hline\hline
        MJD & \multicolumn{2}{c}{\textit{B}} & \multicolumn{2}{c}{$V$} \\ \cline{2-3}
        60001.5 & 18.71 & 0.02 & 18.29 & 0.07 \\[2pt]
        60003.5 & -- & -- & 18.40 & 0.11 \\ \hline \end{tabular}\end{table}""",
    "machine-readable": f"""Title: A supernova
Byte-by-byte Description of file: t1.txt
{RULE}
   Bytes Format Units Label  Explanations
{RULE}
   1-  6 F6.1   d     JD     Julian Date (JD-2460000)
   8- 12 F5.2   mag   Bmag   ?=99.99 B band magnitude (1)
  14- 17 F4.2   mag   e_Bmag ? Uncertainty in Bmag
  19- 23 F5.2   mag   Vmag   V band magnitude
  25- 28 F4.2   mag   e_Vmag Uncertainty in Vmag
{RULE}
Note (1): Not corrected for extinction.
{RULE}
   2.0 18.71 0.02 18.29 0.07
   4.0 99.99      18.40 0.11
""",
    "workbook": workbook(
        notes=[["Taken by the night assistant"]],
        data=[
            ["Date", "B", None, "V", None],
            [datetime(2023, 2, 26, 12), 18.71, 0.02, 18.29, 0.07],
            [datetime(2023, 2, 28, 12), None, None, 18.4, 0.11],
        ],
    ),
}


@pytest.mark.parametrize("name", SAME_THREE_POINTS)
def test_errors_are_found_however_they_are_written(name):
    reading = read_one(SAME_THREE_POINTS[name])
    assert measured(reading) == [pytest.approx(point) for point in EXPECTED]
    assert codes(reading) <= {"system_assumed", "columns_ignored", "tables_ignored"}


def test_z_is_a_band_among_magnitudes_and_a_redshift_otherwise():
    band = read_one("mjd,i,ierr,z,zerr\n60001,18.5,0.1,18.9,0.2", survey="sdss")
    assert (measured(band)[1], band.body.redshift) == ((60001, "sdssz", 18.9, 0.2), None)
    redshift = read_one("mjd,i,ierr,z,zerr,x,y\n60001,18.5,0.1,0.05,0.01,510.2,498.7", survey="sdss")
    assert (len(measured(redshift)), redshift.body.redshift, redshift.body.redshift_error) == (1, 0.05, 0.01)


@pytest.mark.parametrize("text", ["mjd,g,g_err,zp\n60001,20.1,0.5,23.9", "# zp: 23.9\nmjd,g,g_err\n60001,20.1,3.2"])
def test_fluxes_under_a_bands_name_are_not_magnitudes(text):
    (row,) = read_one(text, survey="ztf").body.photometry
    assert (row["flux"], row["zp"]) == (20.1, 23.9)


def test_each_band_has_its_own_fluxes_unit_and_limits():
    text = "mjd,g_flux (mJy),g_flux_err (uJy),l_rmag,rmag,e_rmag,host_flux,host_flux_err\n60001,0.1,5,>,20.5,,7,1"
    flux, limit = read_one(text, survey="ztf").body.photometry
    assert (flux["flux"], flux["fluxerr"], flux["zp"]) == pytest.approx((0.1, 0.005, 16.4))
    assert (limit["band"], limit["limiting_mag"]) == ("ztfr", 20.5)


@pytest.mark.parametrize("name", LAYOUTS)
def test_any_curve_reads_back_the_same(name):
    for seed in range(5):
        draw = random.Random(seed)
        curve = [
            SimpleNamespace(
                time=round(draw.uniform(50000, 62000), 4),
                band=draw.choice(["ztfg", "sdssi", "desz", "lsstu", "atlaso"]),
                mag=round(draw.uniform(10, 27), draw.randint(1, 4)),
                magerr=round(draw.uniform(0.001, 0.9), 3),
            )
            for _ in range(draw.randint(1, 12))
        ]
        reading = read_one(gzip.compress(as_bytes(LAYOUTS[name](curve))))
        assert measured(reading) == sorted((each.time, each.band, each.mag, each.magerr) for each in curve)
        assert reading.notices == ()


def mangled(data, draw):
    place = draw.randrange(len(data))
    span = draw.choice((1, 1, 5, 80))
    filler = draw.choice((b"", b"9" * span, b" " * span, draw.randbytes(span), data[place : place + span] * 3))
    return data[:place] if draw.random() < 0.1 else data[:place] + filler + data[place + span :]


@pytest.mark.parametrize("name", LAYOUTS)
def test_mangled_bytes_are_read_or_refused(name):
    whole = as_bytes(LAYOUTS[name](points()[:4]))
    draw = random.Random(name)
    refusals = []
    for _ in range(40):
        data = mangled(whole, draw)
        if name == "xlsx" and draw.random() < 0.7:
            data = repacked(whole, SHEET, lambda part: mangled(part, draw))
        try:
            read(data)
        except InvalidInputError as error:
            refusals.append(error.message)
    assert refusals
    assert all(refusals)


@pytest.mark.parametrize("form", ["binary", "binary2"])
def test_a_binary_votable(form):
    reading = read_one(as_binary(TABLE, "votable", tabledata_format=form))
    assert (reading.format, measured(reading)) == ("votable", ROWS[1:])


def fits_file(*tables, **header):
    stream = io.BytesIO()
    fits.HDUList([fits.PrimaryHDU(header=fits.Header(header)), *map(fits.table_to_hdu, tables)]).writeto(stream)
    return stream.getvalue()


def test_a_fits_file_gives_its_header_and_the_table_that_has_photometry():
    curve = Table({"MJD": [[60001.5, 60002.5]], "MAG": [[18.9, 19.0]], "MAGERR": [[0.1, 0.2]], "FILTER": ["g"]})
    reading = read_one(fits_file(Table({"wave": [1.0]}), curve, OBJECT="SN a", TELESCOP="ZTF", REDSHIFT=0.03))
    assert measured(reading) == [(60001.5, "ztfg", 18.9, 0.1), (60002.5, "ztfg", 19.0, 0.2)]
    assert (reading.id, reading.body.redshift, codes(reading)) == ("SN a", 0.03, {"tables_ignored"})


def test_headings_within_a_latex_table_are_named():
    rows = r"\cutinhead{SN 2099a} 60001 & ztfg & 18.9 & 0.1 \\ \multicolumn{4}{c}{SN 2099b} \\ 60002 & ztfg & 19 & 0.1"
    (notice,) = read_one(rf"\tablehead{{MJD & Band & mag & err}} \startdata {rows} \enddata").notices
    assert "'SN 2099a', 'SN 2099b'" in notice.message


def with_stream(element):
    return VOTABLE[: VOTABLE.index("<TABLEDATA>")] + element + VOTABLE[VOTABLE.index("</DATA>") :]


def test_no_file_that_a_file_names_is_opened(tmp_path):
    other = tmp_path / "other.fits"
    other.write_bytes(fits_file(TABLE))
    entity = f'<!DOCTYPE x [<!ENTITY band SYSTEM "{other.as_uri()}">]>'
    described = SAME_THREE_POINTS["machine-readable"]
    files = {
        with_stream(f'<FITS><STREAM href="{other.as_uri()}"/></FITS>'): "another file",
        with_stream(f'<BINARY><STREAM href="{other.as_uri()}"/></BINARY>'): "another file",
        VOTABLE.replace("<VOTABLE", f"{entity}<VOTABLE").replace("ztfg", "&band;"): "entities",
        repacked(workbook(data=ROWS), SHEET, lambda part: entity.encode() + part): "entities",
        described[: described.rindex(RULE)] + RULE + "\n(End)": "ReadMe",
        rf"\begin{{tabular}}{{cc}} \input{{{other}}} \end{{tabular}}": "another file",
    }
    for data, reason in files.items():
        with pytest.raises(InvalidInputError, match=reason):
            read(as_bytes(data))


def with_card(data, key, value):
    start = data.rindex(key.ljust(8).encode() + b"=")
    return data[:start] + f"{key:8}= {value:20}".ljust(80).encode() + data[start + 80 :]


OVERSIZED = {
    "workbook that swells": (repacked(workbook(data=ROWS), SHEET, lambda part: part + b" " * 200_000), "too_large"),
    "far row": (repacked(workbook(data=ROWS), SHEET, lambda part: part.replace(b'r="2"', b'r="999999"')), "too_large"),
    "deep workbook": (repacked(workbook(data=ROWS), SHEET, lambda _: b"<a>" * 40 + b"</a>" * 40), "too_deep"),
    "deep VOTable": (VOTABLE.replace("<TABLE>", "<RESOURCE>" * 40 + "</RESOURCE>" * 40 + "<TABLE>"), "too_deep"),
    "declared rows": (VOTABLE.replace("<TABLE>", '<TABLE nrows="2000000000">'), "too_large"),
    "declared width": (VOTABLE.replace('arraysize="4"', 'arraysize="2000000000"'), "too_large"),
    "FITS rows": (with_card(fits_file(TABLE), "NAXIS2", 10**9), "too_large"),
    "FITS axes": (with_card(fits_file(TABLE), "NAXIS", 10**9), "unreadable_input"),
    "rows times bands": ("mjd,B,eB,V,eV\n" + "1,19,1,19,1\n" * 6000, "too_large"),
    "deep LaTeX": (r"\startdata" + "{" * 40, "too_deep"),
    "LaTeX rows": (r"\startdata" + r"1&2\\" * 11_000, "too_large"),
}


@pytest.mark.parametrize("name", OVERSIZED)
def test_the_limits_hold_for_every_layout(name):
    data, code = OVERSIZED[name]
    with pytest.raises(InvalidInputError) as refusal:
        read(as_bytes(data), ReadOptions(max_bytes=100_000))
    assert refusal.value.code == code
