import gzip
import json

import pytest

from sntype.app.formats.read import read
from sntype.core.errors import InvalidInputError
from tests.support.format_inputs import BODY, CSV, ECSV
from tests.support.packets import codes, microjanskys, read_one

HEADER, *ROWS = CSV.splitlines()
SEMICOLONS = CSV.replace(",", ";").replace(".", ",")
ORDINARY = {
    **{name: CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "gzip": gzip.compress(CSV.encode()),
    "windows": CSV.replace("\n", "\r\n"),
    "old mac": CSV.replace("\n", "\r"),
    "tabs": CSV.replace(",", "\t"),
    "decimal commas": SEMICOLONS,
    "decimal commas in utf-16 with a hint": f"sep=;\n{SEMICOLONS}".encode("utf-16"),
    "quoted decimal commas": "\n".join('"' + line.replace(";", '","') + '"' for line in SEMICOLONS.splitlines()),
    "grouped digits": CSV.replace("60001.25", '"60,001.25"').replace("60002.5", "60\u00a0002.5"),
    "grouped with points": SEMICOLONS.replace("60001,25", "60.001,25"),
    "blank rows": "\n\n" + CSV.replace("\n", "\n,,,,\n\n"),
    "title": f"Light curve, mag against time,,,\nSaved 2023-03-01 at 12:00\n\n{CSV}",
    "column notes": f"# time = days, filter = name, mag = AB, error = 1 sigma, limit = 5 sigma, zp = none\n{CSV}",
    "commented header": f"# from my notebook\n# {CSV}# end\n",
    "padding": CSV.replace(",", " , "),
    "trailing commas": CSV.replace("\n", ",,\n"),
    "names": "\n".join(["MJD (days),Filter,Magnitude,Mag Error,Lim. Mag", *ROWS]),
    "plain error": "\n".join(["time,FLT,mag,error,limit", *ROWS]),
    "units row": "\n".join([HEADER, "d,-,mag,mag,mag", *ROWS]),
    "repeated header": "\n".join([HEADER, ROWS[0], HEADER, *ROWS[1:]]),
    "markdown": "```\n" + "".join(f"| {line.replace(',', ' | ')} |\n" for line in (HEADER, "---,---", *ROWS)) + "```",
    "spaces": CSV.replace(",,,", ",nan,NaN,").replace(",", "   "),
    "placeholders": CSV.replace(",,,", ",99.0,99.0,"),
    "full width": CSV.replace("18.9", "\uff11\uff18.\uff19"),
    "jd": CSV.replace("mjd", "JD")
    .replace("60001.25", "2460001.75")
    .replace("60002.5", "2460003")
    .replace("60003.75", "2460004.25"),
    "iso": CSV.replace("mjd", "date")
    .replace("60001.25", "2023-02-26T06:00:00Z")
    .replace("60002.5", "2023-02-27 13:00+01:00")
    .replace("60003.75", "2023-02-28.75"),
    "day first": CSV.replace("60001.25", "26/02/2023 6:00")
    .replace("60002.5", "27.02.2023 12:00:00")
    .replace("60003.75", "28 Feb 2023 6:00 PM"),
    "date beside time": CSV.replace("mjd", "Date,Time")
    .replace("60001.25", "2/26/2023,06:00")
    .replace("60002.5", "2/27/2023,12:00")
    .replace("60003.75", "2/28/2023,18:00"),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_file_reads_as_a_clean_one(name):
    reading = read_one(ORDINARY[name])
    assert reading.notices == ()
    assert reading.as_json() == {
        "photometry": [
            {"time": 60001.25, "band": "ztfr", "limiting_mag": 20.4, "zpsys": "ab"},
            {"time": 60002.5, "band": "ztfg", "mag": 21.4, "magerr": 0.125, "zpsys": "ab"},
            {"time": 60003.75, "band": "ztfr", "mag": 18.9, "magerr": 0.06, "zpsys": "ab"},
        ]
    }


@pytest.mark.parametrize(
    ("data", "message", "option"),
    [
        (
            "mjd,band,mag,magerr\n60001,g,18.9,0.1",
            r"band 'g' names no survey.*\?survey=NAME or --survey NAME",
            {"survey": "ZTF"},
        ),
        ("mjd,band,mag,magerr\n60001,R,18.9,0.1", "band 'R' names no survey", {"band_map": "R=ztfg"}),
        ("mjd,band,flux,fluxerr\n60001,ztfg,100,5", r"no zero point.*\?zp=25 or --zp 25", {"zp": 23.9}),
        ("mjd,mag,magerr\n60001,18.9,0.1", r"no band.*\?band=NAME or --band NAME", {"band": "ztfg"}),
        ({"photometry": [{"time": 1, "band": "g", "mag": 18.9, "magerr": 0.1}]}, "--survey", {"survey": "ztf"}),
        ({"photometry": [{"time": 1, "band": "ztfg", "flux": 100, "fluxerr": 1}]}, "--zp", {"zp": 23.9}),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(data, message, option):
    with pytest.raises(InvalidInputError, match=message):
        read_one(data)
    reading = read_one(data, **option)
    assert (reading.body.photometry[0]["band"], microjanskys(reading)) == ("ztfg", [100.0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,band,mag,magerr\n01/02/2024,ztfg,18.9,0.1", "day or its month first"),
        ("mjd;band;flux;fluxerr;zp\n60001;ztfg;1,234;5;25", "line 2: '1,234'.*decimal mark"),
        ("mjd,band,mag,magerr\n60001,ztfg,18,9,0,1", "line 2 has 6 cells"),
        ("mjd,band,mag,MAG,magerr\n60001,ztfg,18.9,17,0.1", "mean the same"),
        ("mjd,band,mag\n60001,ztfg,18.9", "no column for the errors"),
        ("mjd,band,mag,magerr\nsoon,ztfg,18.9,0.1", "line 2: 'soon' is not an MJD"),
        ('mjd,band,mag,magerr\n60001,"ztfg,18.9,0.1\n', "never closed"),
        ("mjd,band,mag,magerr,upperlimit\n60001,ztfg,18.9,0.1,maybe", "whether the point is a limit"),
        ("oid,mjd,band,mag,magerr\n1.70587E+17,60001,ztfg,18.9,0.1", "lost its last digits"),
        (HEADER, "no rows"),
        ("Dear all,\nplease classify", "header line"),
        (" \n", "empty"),
        ('{"photometry": [}', "invalid JSON at line 1"),
        ("[" * 40 + "]" * 40, "nested more than 32"),
        ('{"colour": 1}', "no known format has these keys: 'colour'"),
        (b"PK\x03\x04", "save the sheet as CSV"),
        (gzip.compress(CSV.encode(), mtime=0)[:-9], "gzip stream is damaged"),
        (CSV + "\n" * 300_000, "more than .* lines"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_a_refusal_names_its_cause(text, message):
    with pytest.raises(InvalidInputError, match=message):
        read_one(text)


@pytest.mark.parametrize(
    "text",
    [
        "mjd,band,mag,magerr,upperlimit\n60001,ztfg,20.5,0.2,TRUE",
        "mjd,band,mag,magerr,limit\n60001,ztfg,20.5,0,1",
        "mjd,band,mag,magerr,detected\n60001,ztfg,20.5,0.2,no",
        "mjd,band,mag,magerr\n60001,ztfg,>20.5,0.2",
        "mjd,band,mag,magerr,diffmaglim\n60001,ztfg,20.5,,20.5",
        "mjd,band,flux,fluxerr,zp,is_limit\n60001,ztfg,1,,20.5,yes",
        "mjd,band,mag,magerr,limiting_mag,detected\n60001,ztfg,23.0,1.5,20.5,false",
        "mjd,band,flux,fluxerr,zp,is_limit\n60001,ztfg,1,0.001,20.5,yes",
        "jd,fid,magpsf,sigmapsf,diffmaglim\n2460001.5,1,20.5,,20.5",
    ],
)
def test_a_limit_is_never_a_detection(text):
    (row,) = read_one(text).body.photometry
    assert (row["limiting_mag"], row.keys() & {"mag", "flux"}) == (pytest.approx(20.5), set())


@pytest.mark.parametrize(
    ("name", "value"), [("flux_uJy", 100), ("Flux (nJy)", 1e5), ("flux [mJy]", 0.1), ("Flux U Jy", 100)]
)
def test_a_flux_unit_gives_the_zero_point(name, value):
    assert microjanskys(read_one(f"mjd,band,{name},fluxerr\n60001,ztfg,{value},1")) == [100.0]


def test_typographic_minus_and_three_decimals_among_decimal_commas():
    text = "mjd;band;flux;fluxerr;zp\n60001,5;ztfg;\u22121,234;0,5;23,9\n60002,5;ztfg;2.500;0,5;23,9"
    assert microjanskys(read_one(text)) == [-1.234, 2500.0]


def test_ecsv_units_and_metadata():
    reading = read_one(ECSV)
    (row,) = reading.body.photometry
    assert (reading.format, reading.body.redshift, microjanskys(reading)) == ("ecsv", 0.04, [100.0])
    assert (row["time"], row["fluxerr"]) == (60001.25, pytest.approx(0.005))


def test_johnson_letters_are_vega_beside_a_surveys_own():
    reading = read_one("mjd,band,mag,magerr\n60001,B,18,0.1\n60002,R,18,0.1\n60003,r,18,0.1", survey="sdss")
    found = [(row["band"], row["zpsys"]) for row in reading.body.photometry]
    assert (found, codes(reading)) == (
        [("bessellb", "vega"), ("bessellr", "vega"), ("sdssr", "ab")],
        {"system_assumed"},
    )


def test_a_telescope_column_says_whose_filter():
    rows = read_one("mjd,band,mag,magerr,telescope\n1,g,18,0.1,ZTF\n2,g,18,0.1,Pan-STARRS1").body.photometry
    assert [row["band"] for row in rows] == ["ztfg", "ps1::g"]


def test_objects_are_told_apart_but_row_numbers_totals_and_odd_spaces_are_not():
    rows = "SN a,60001,ztfg,18,0.1\n,60002,ztfg,18,0.1\nb,60003,ztfg,18,0.1\n"
    rows += "SN\u00a0a,60004,ztfg,18,0.1\nTotal,240010,,72,0.4"
    readings = read(f"object,mjd,band,mag,magerr\n{rows}".encode())
    assert [(reading.body.id, len(reading.body.photometry)) for reading in readings] == [("SN a", 3), ("b", 1)]
    assert len(read_one("id,mjd,band,mag,magerr\n1,60001,ztfg,18,0.1\n2,60002,ztfg,18,0.1").body.photometry) == 2


@pytest.mark.parametrize(
    ("data", "code", "words"),
    [
        (CSV + "60004,ztfg,#VALUE!,0.1,20.5", "rows_dropped", "not a number (line 5)"),
        (CSV + "60004,ztfg,18.0,,20.5", "rows_dropped", "no usable magnitude error (line 5)"),
        (CSV + "60004,ztfg,-19.3,0.1,", "rows_dropped", "no apparent magnitude (line 5)"),
        (CSV.replace("\n", ",airmass\n"), "columns_ignored", "'airmass'"),
        (CSV.replace(",20.5", ""), "rows_padded", "lack the last ones: 4"),
        (CSV.replace("mjd", "date").replace("6000", "4498"), "time_assumed", "spreadsheet"),
        ("# redshift: unknown\n" + CSV, "redshift_ignored", "'unknown'"),
        (f"# id: Zo\u00eb\n# \udce9\n{CSV}".encode(errors="surrogateescape"), "encoding_assumed", "Windows-1252"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_whatever_is_dropped_or_assumed_is_said(data, code, words):
    reading = read_one(data)
    (notice,) = reading.notices
    assert (notice.code, len(reading.body.photometry)) == (code, 3)
    assert words in notice.message
    assert reading.as_json().get("id") in (None, "Zo\u00eb")


LINE = json.dumps(BODY)


@pytest.mark.parametrize(
    "data",
    [
        f"{LINE}\n\n{LINE}\n".encode("utf-8-sig"),
        f"{LINE}\r\n{LINE}".encode("utf-16"),
        f"[{LINE}, {LINE}]".encode(),
        f'```json\n{{"candidates": [{LINE}, {LINE}]}}\n```\n'.encode(),
        (json.dumps(BODY, indent=2) * 2).encode(),
    ],
    ids=["lines", "utf-16", "list", "fenced batch", "concatenated"],
)
def test_our_own_json_passes_through(data):
    assert [reading.as_json() for reading in read(data)] == [BODY | {"id": "42"}] * 2


def test_json_points_as_rows_lines_or_columns():
    (point,) = BODY["photometry"]
    assert microjanskys(read_one([point])) == [100.0]
    assert microjanskys(read_one(f"{json.dumps(point)}\n{json.dumps(point | {'mag': float('nan')})}")) == [100.0]
    assert read_one({key: [value] for key, value in point.items()} | {"z": 0.1}).body.redshift == 0.1


def test_a_named_format_is_checked():
    assert read_one(CSV, format="CSV").format == "csv"
    with pytest.raises(InvalidInputError, match="ztf was asked for, but this is in the json format"):
        read_one(BODY, format="ztf")
    with pytest.raises(InvalidInputError, match="is not one of json, ztf"):
        read_one(BODY, format="xml")


@pytest.mark.parametrize("options", [{"survey": "ztf"}, {"format": "ztf"}])
def test_a_detection_among_ztfs_names_is_never_a_limit(options):
    text = "jd,fid,mag,magerr,diffmaglim\n2460001.5,1,18.9,0.1,20.5\n2460002.5,1,oops,0.1,20.5"
    reading = read_one(text, **options)
    assert (microjanskys(reading), "rows_dropped" in codes(reading)) == ([100.0], True)


def test_a_redshift_added_to_a_surveys_own_table_is_used():
    text = "jd,fid,magpsf,sigmapsf,isdiffpos,z\n2460001.5,1,18.9,0.1,t,0.05\n"
    assert read_one(text).body.redshift == 0.05
    assert codes(read_one(text + "2460002.5,1,18.9,0.1,t,0.06")) == {"redshift_ignored"}


def test_a_missing_flux_is_a_limit_only_by_skyportals_convention():
    text = "mjd,filter,flux,fluxerr,zp,magsys\n60001,ztfg,,2,23.9,ab\n"
    assert (microjanskys(read_one(text)), codes(read_one(text))) == (["limit"], {"limits_from_errors"})
    assert (microjanskys(read_one(text, format="csv")), codes(read_one(text, format="csv"))) == ([], {"rows_dropped"})


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("JD-2450000", 9000.75),
        ("HJD - 2458000 (days)", 1000.75),
        ("JD (+2450000)", 9000.75),
        ("JD [2450000+]", 9000.75),
        ("JD-2400000", 59000.75),
        ("JD-2400000.5", 59000.25),
        ("MJD-58000", 1000.25),
        ("JD-2450000", 2459000.75),
    ],
)
def test_shortened_dates_are_made_whole(name, cell):
    reading = read_one(f"{name},band,mag,magerr\n{cell},ztfg,19,0.1\n")
    assert (reading.body.photometry[0]["time"], reading.notices) == (59000.25, ())


def test_a_shortened_date_with_no_origin_is_remarked_on():
    assert "time_assumed" in codes(read_one("HJD,band,mag,magerr\n9000.75,ztfg,19,0.1\n"))


@pytest.mark.parametrize("remark", ["upper limit", "UL", "Non-detection", "upperlim", ">"])
def test_a_limit_marked_in_a_column_of_any_name_is_not_a_detection(remark):
    reading = read_one(f"mjd,band,mag,magerr,type\n59000,ztfg,19,0.1,good\n59002,ztfg,20,0.3,{remark}\n")
    assert reading.body.photometry == [
        {"time": 59000.0, "band": "ztfg", "mag": 19.0, "magerr": 0.1, "zpsys": "ab"},
        {"time": 59002.0, "band": "ztfg", "limiting_mag": 20.0, "zpsys": "ab"},
    ]


def test_a_later_redshift_needs_no_photometry():
    assert read_one('{"id": "a", "redshift": 0.04}').as_json() == {"id": "a", "redshift": 0.04, "photometry": []}
    with pytest.raises(InvalidInputError, match="no known format"):
        read(b'{"id": "a", "redshift": 0.04, "photometery": []}')


@pytest.mark.parametrize(
    "header",
    [
        "time (s),band,mag,magerr",
        "t [hours],band,mag,magerr",
        "mjd,band,mag (ST),magerr",
        "mjd,band,mag,magerr (mmag)",
        "mjd,band,flux (uJy),fluxerr (%)",
    ],
)
def test_a_unit_that_would_be_misread_is_refused(header):
    with pytest.raises(InvalidInputError, match="Convert it to"):
        read(f"{header}\n59000,ztfg,19,3\n".encode())
