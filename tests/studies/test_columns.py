"""read_columns: every dialect gives the numbers that were written, or says what is wrong."""

import csv
import importlib
import io
import random
from datetime import date, datetime, timedelta

import numpy as np
import pytest

import stefanlib as sl
from stefanlib.studies import _tables

module = importlib.import_module("stefanlib.studies.columns")

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
DATES = [
    "%Y-%m-%dT%H:%M:%S",
    "%Y-%m-%d %H:%M:%S.%f",
    "%Y-%m-%dT%H:%M:%SZ",
    "%Y/%m/%d %H:%M:%S",
    "%d/%m/%Y %H:%M:%S",
    "%d.%m.%Y %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p",
    "%d-%b-%Y %H:%M:%S",
    "%d %B %Y, %H:%M:%S",
    "%a %b %d, %Y %H:%M:%S UTC",
]
TITLES = ["Run 7: ice, snow; and air", "# Thickness [m]", "", '"Cold" room', "sep=;", '/* 5" */']


@pytest.fixture
def read(tmp_path):
    def read(content, *headings, **options):
        path = tmp_path / "table.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return sl.read_columns(path, *headings, **options)

    return read


@pytest.mark.parametrize("seed", range(12))
def test_a_table_comes_back_from_every_dialect(read, seed):
    rng = random.Random(seed)
    for delimiter in [",", ";", "\t", " ", "   "] * 5:
        mark, form, count = rng.choice(".,"), rng.choice(DATES), rng.randint(1, 12)
        start = datetime(2019, rng.randint(1, 12), rng.randint(13, 28), rng.randrange(24))
        seconds = [0, *sorted(rng.sample(range(10**7), count - 1))]
        gap = "nan" if delimiter.isspace() and delimiter != "\t" else rng.choice(["", "NaN"])
        cells = {
            "Date/Time": [(start + timedelta(seconds=s)).strftime(form) for s in seconds],
            "note": [rng.choice(["café", "a, b; c", "#12"]) for _ in seconds],
        }
        wanted = {"Date/Time": seconds}
        for heading in "Ice thickness [m]", "T (°C)", "flux_W_per_m2":
            style = rng.choice([".4f", ".6e", ",.2f", "+.1f", ".0f"])
            text = [format(rng.gauss(0, 10 ** rng.randint(0, 5)), style) for _ in seconds]
            if style == ",.2f" or rng.random() < 0.5:
                text[rng.randrange(count)] = gap
            wanted[heading] = [float(cell.replace(",", "") or "nan") for cell in text]
            swap = str.maketrans(".,", ",.") if mark == "," else {}
            cells[heading] = [cell.translate(swap) for cell in text]

        order, newline = rng.sample(list(cells), len(cells)), rng.choice(["\n", "\r\n", "\r"])
        rows = [[rng.choice([str.upper, str.lower, str])(heading) for heading in order]]
        rows += zip(*(cells[heading] for heading in order), strict=True)
        lines = rng.sample(TITLES, rng.randint(0, 3))
        for row in rows:
            line = io.StringIO()
            csv.writer(line, delimiter=delimiter[0], lineterminator="").writerow(row)
            lines.append(delimiter.join(row) if len(delimiter) > 1 else line.getvalue())
            lines += rng.choices(["", delimiter * 4, "# checked"], k=rng.randint(0, 1))
        content = newline.join(lines).encode(rng.choice(ENCODINGS))

        asked = rng.sample(list(wanted), len(wanted))
        found = read(content, *(heading.replace(" ", "") for heading in asked))
        for heading, column in zip(asked, found, strict=True):
            np.testing.assert_array_equal(column, wanted[heading], err_msg=repr(content))


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_text_is_decoded_without_its_byte_order_mark(encoding):
    assert _tables.decode("Name;Größe €\r\n".encode(encoding)) == "Name;Größe €\r\n"


@pytest.mark.parametrize(
    ("content", "t", "s"),
    [
        ("# t s\n1.0e+00 2.5e+00\n", [1], [2.5]),  # as numpy.savetxt writes it
        ("#   t      s\n  1.0 -2.5D-1\n", [1], [-0.25]),
        ("date time t s\n2020-01-01 06:00 1 2\n", [1], [2]),
        ("% t s\n1 2\n% MATLAB's comment\n3 4", [1, 3], [2, 4]),
        ("site     t     s\nOld pier  -1.5 -2.5\nx 1 2", [-1.5, 1], [-2.5, 2]),
        ("```csv\nid,t,s\na,1,2\n```", [1], [2]),
        ("t s\n,5 1,5", [0.5], [1.5]),
        ("T,t,S\n1,2,3", [2], [3]),
        ("t,s\n1/s,m\n#N/A,#N/A\n1,2", [np.nan, 1], [np.nan, 2]),
        ("t,s\n20200228T230000Z,1\n2020-02-29T01Z,2", [0, 7200], [1, 2]),
        ("t,s,\n1,2,\n3\n", [1, 3], [2, np.nan]),
        ('"t", "s"\n"1", "2"\n', [1], [2]),
        ("t,s\nms,W/m2\n1,2\nt,s\n3,4", [1, 3], [2, 4]),
        ("id,t,s\n#1,1,2\n#N/A,3,#N/A", [1, 3], [2, np.nan]),
        ("t;s\n1;1,234", [1], [1.234]),
        ("t\ts\n1\t1.234", [1], [1.234]),
        ("t\ts\n0,5\t1,234", [0.5], [1.234]),
        ('t,s\n0.5,"1,234"', [0.5], [1234]),
        ("t,s\n500,1\n1.125,2", [500, 1.125], [1, 2]),
        ("t\ts\n500\t0.5\n1.125\t2", [500, 1.125], [0.5, 2]),
        ('"t" "s"\n"1" 10 1.52\n"2" 20 1.75\n"3" 30 1.93', [10, 20, 30], [1.52, 1.75, 1.93]),
        ('"t" "s"\n"4" 10 152\n"9" NA 175', [10, np.nan], [152, 175]),
        ("t,s\n2020-02-28 23:00,1\n2020-02-28 24:00,2", [0, 3600], [1, 2]),
        ("t;s\n0,5;−0.25", [0.5], [-0.25]),
        ("t;s\n1\u202f234,5;1'000", [1234.5], [1000]),
        ("t,s\n,1\n2020-02-28,2\n2020-03-01 0:01,3", [np.nan, 0, 172860], [1, 2, 3]),
        ("t,s\n2020-10-25T02:30+02:00,1\n2020-10-25T02:30+01:00,2", [0, 3600], [1, 2]),
        ("t,s\n12/31/99 12:00 AM,1\n1/1/00 12:00 PM,2", [0, 129600], [1, 2]),
        ("t;s\n30th Sept 2020;1\n1st Oct 2020;2", [0, 86400], [1, 2]),
    ],
)
def test_other_ordinary_files(read, content, t, s):
    np.testing.assert_array_equal(read(content, "t", "s"), [t, s])


@pytest.mark.parametrize(
    ("content", "line", "option", "meanings"),
    [
        ("t\n03/04/2020\n04/04/2020", 3, "dates", {"DMY": 86400, "MDY": 31 * 86400}),
        ("t\n19-10-29\n19-10-30", 3, "dates", {"YMD": 86400, "DMY": 365 * 86400}),
        ('t,s\n1,1\n"1,234",2', 3, "decimal", {".": 1234, ",": 1.234}),
        ("t;s\n1.234;1\n2.500;2", 2, "decimal", {".": 2.5, ",": 2500}),
        ("t\ts\n500\t1\n1.000\t2\n1.500\t3", 3, "decimal", {".": 1.5, ",": 1500}),
        ("t;s\n500;1\n1,500;3", 3, "decimal", {".": 1500, ",": 1.5}),
    ],
)
def test_an_ambiguous_file_is_refused_until_an_option_settles_it(
    read, content, line, option, meanings
):
    with pytest.raises(ValueError, match=f"line {line}, .* is ambiguous") as caught:
        read(content, "t")
    for choice, last in meanings.items():
        assert f"{option}={choice!r}" in str(caught.value)
        assert read(content, "t", **{option: choice})[0][-1] == last


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("My long run\nt;s [mm]\n1;2", r"headed 's'. Line 2 has the headings \['t', 's \[mm\]'\]"),
        ("My long run\na,b\n1,2", r"headed 't' or 's'. Line 2 has the headings \['a', 'b'\]"),
        ("t,s,s\n1,2,3", "more than one column is headed 's'. Ask by place: 1 or 2"),
        ("t;s\n0,5;1.125", r"line 2, '1.125' under 's' is ambiguous. Pass decimal='\.' or dec"),
        ("id,t,s\nb,1,2\n#a,3,4", "line 3, which starts '#a', is ambiguous.*comment.*readings"),
        ("id,t,s\nb,1,2\nTotal,,2", "line 3, which starts 'Total'"),
        ("t s\n1 10 1.52", "line 2 has 3 cells.*starts with a name, or ends with extra values"),
        ('"t" "s"\n"a" 10 152', "line 2 has 3 cells"),
        ('"t","s"\n"1","2","3"', "line 2 has 3 cells"),
        ("t  s\n1  10 1.52\n2  20 1.75", "line 2, '10 1.52'"),
        ("t;s\n06:00:00;1", r"is a clock time. Ask for it with its date"),
        ("t;s\n2020-02-28 06.30;1", "line 2, '2020-02-28 06.30'"),
        ("t,S,S\n1,2,3", "more than one column is headed 's'"),
        ("t  u  s  note\n2020-01-01 06:00  1  2", "line 2 has 3 cells for 4 headings"),
        ("site  u  t  s  v\nOld pier  1  2  3", "line 2 has 4 cells for 5 headings"),
        ("t\t\ts\n1\t\t2\n10000000\t3", "line 3 has 2 cells for 3 headings"),
        ("t,s\n#REF!,#REF!\n1,2", "line 2, '#REF!'"),
        ("t,s\n1,2\n\n3,2 m", r"line 4, '2 m' under 's' is not a number.*headings \['t', 's'\]"),
        ("t,s\n1,2\n#DIV/0!,2", "line 3, '#DIV/0!'"),
        ("t,s\n1,2\n1_0,2", "line 3, '1_0'"),
        ("t,s\n1,1e999", "line 2, '1e999'"),
        ("t;s\n1;0,5\n2;0,6\n3;0.7", "line 4, '0.7'"),
        ("t,s\n1,5,2,5", "line 2 has 4 cells for 2 headings"),
        ("t s u\n1 2 3\n1   3", "line 3 has 2 cells for 3 headings"),
        ('t,s,note\n1,2,"open\n3,4,\n', "line 2 has a stray quotation mark"),
        ("t,s\n13/01/2020,1\n14/01/2020,1\n01/15/2020,2", "line 4, '01/15/2020'"),
        ("t,s\n2020-02-28,1\n2020-02-30,2", "line 3, '2020-02-30'"),
        ("t,s\n2020-02-28T06:00Z,1\n2020-02-28T07:00,2", "line 3"),
        ("t,s\n", "no numbers or dates below the headings"),
        ("", "It has no headings"),
        (b"PK\x03\x04\x14\x00\x00", 'Save it as "CSV UTF-8"'),
    ],
)
def test_a_bad_file_gets_its_cause_and_line(read, content, words):
    with pytest.raises(ValueError, match=f"table.txt: .*{words}"):
        read(content, "t", "s")


@pytest.mark.parametrize("seed", range(6))
def test_a_record_comes_back_by_place_with_its_clock_and_an_origin(read, seed):
    rng = random.Random(seed)
    for delimiter in [",", ", ", ";", "; ", "\t", " ", "   "] * 2:
        origin, count = datetime(2015, 11, 20), rng.randint(2, 8)
        seconds = [60 * m for m in [rng.randrange(1440), *rng.sample(range(10**5), count - 1)]]
        moments = [origin + timedelta(seconds=s) for s in seconds]
        day = rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%Y"])
        clock, mark = (
            rng.choice(["%H:%M", "%H:%M:%S"]),
            "." if "," in delimiter else rng.choice(".,"),
        )
        air = [round(rng.gauss(0, 20), 2) for _ in moments]
        air[rng.randrange(count)] = np.nan
        cells = {
            "Date": [moment.strftime(day) for moment in moments],
            "Time": [moment.strftime(clock) for moment in moments],
            "Temp": [f"{value:.2f}".replace(".", mark) for value in air],
        }
        names = rng.choice([["Date", "Time", "Temp"], ["Temp", "Date", "Time"]])
        rows = [[cells[name][i] for name in names] for i in range(count)]
        layout = rng.choice(["bare", "headed", "R", "extra values"])
        if layout == "R":
            rows = [[f'"{i + 1}"', *row] for i, row in enumerate(rows)]
        elif layout == "extra values":
            rows = [[*row, "7", "8"] for row in rows]
        header = [] if layout == "bare" else [[f'"{n}"' if layout == "R" else n for n in names]]
        lines = rng.sample(TITLES, rng.randint(0, 2)) + [*map(delimiter.join, header + rows)]
        content = rng.choice(["\n", "\r\n"]).join(lines).encode(rng.choice(ENCODINGS))

        places = {name: i + (layout == "R") for i, name in enumerate(names)}
        mixed = {name: rng.choice([name, places[name]]) for name in names}
        for way in [places, mixed] if layout in ("headed", "R") else [places]:
            found = read(content, (way["Date"], way["Time"]), way["Temp"], origin=origin)
            np.testing.assert_array_equal(found, [seconds, air], err_msg=repr(content))


@pytest.mark.parametrize(
    ("content", "places", "columns"),
    [
        ("0.52, 1.04\n0.61, 1.2\n", (0, 1), [[0.52, 0.61], [1.04, 1.2]]),
        ("0,52; 1,04\n0,61; 1,2\n", (0, 1), [[0.52, 0.61], [1.04, 1.2]]),
        ("0,52, 1,04\n1, 1,2\n", (0, 1), [[0.52, 1], [1.04, 1.2]]),
        ("0,52 1,04\n0,61 1,2\n", (0,), [[0.52, 0.61]]),
        ("1,2021-01-14 06:00\n2,2021-01-14 07:00", (0, 1), [[1, 2], [0, 3600]]),
        ("1,5\n2,7", (1, 0), [[5, 7], [1, 2]]),
        ("warm,,cold,\nX,Y,X,Y\n1,2,3,4\n5,6,,", (0, 3), [[1, 5], [4, np.nan]]),
        ("Step Temperature Mean Pulses\n1 25.0 3.1 3.0 3.1 3.2", (0, 1, 2), [[1], [25], [3.1]]),
        ("Station;12345\n2021-01-14\ntime;10;20\n0;;2\n1;3;4", (1, 2), [[np.nan, 3], [2, 4]]),
        ("site,t\nA,1\nB,2", (1,), [[1, 2]]),
        ("2021-01-14 06:00 -8.5", (2,), [[-8.5]]),
        ("Day;s\nJan 5 2021;1\nJan 6 2021;2", (0, 1), [[0, 86400], [1, 2]]),
    ],
)
def test_columns_by_place(read, content, places, columns):
    np.testing.assert_array_equal(read(content, *places), columns)


@pytest.mark.parametrize(
    ("content", "places", "words"),
    [
        ("1,2\n3,4", (0, 2), "no column 2, only 0 to 1"),
        ("0,52\n0,61", (0,), r"one number with decimal=',', and two with decimal='\.'"),
        ("inf,1\n1,2", (0, 1), "line 1, 'inf'"),
        ("about 0.5,1\n1,2", (0, 1), "line 1, 'about 0.5'"),
        ("0,err\n1,2", (0, 1), "line 1, 'err'"),
        ("#a,1,2\nb,3,4", (1, 2), "line 1, which starts '#a', is ambiguous"),
        ("1 2 3\n4   6\n7 8 9", (0, 1), "line 2 has 2 cells for 3"),
        ("0.52, 1.04", ("x", "y"), "no column is headed 'x' or 'y'.*by place"),
        ("a,b\nc,d", (0,), "no numbers or dates"),
        ("", (0,), "no numbers or dates"),
    ],
)
def test_places_that_cannot_be_read_are_refused(read, content, places, words):
    with pytest.raises(ValueError, match=words):
        read(content, *places)


def test_the_decimal_mark_says_whether_a_comma_parts_two_columns(read):
    assert read("0,52\n1,5", 0, decimal=",")[0].tolist() == [0.52, 1.5]
    assert read("0,52\n1,5", 0, decimal=".")[0].tolist() == [0, 1]


def test_a_date_and_its_clock_are_one_column(read):
    content = "Date;Time;Air\n2021-01-14;06:00:00;-8.5\n2021-01-14;18:00:00;-9\n"
    content += "2021-01-15;06:00:00;-7\n2021-01-15;;-6"
    np.testing.assert_array_equal(read(content, ("Date", "Time"))[0], [0, 43200, 86400, np.nan])


@pytest.mark.parametrize("origin", ["2015-11-20", date(2015, 11, 20), np.datetime64("2015-11-20")])
def test_an_origin_puts_two_files_on_one_axis(read, origin):
    assert read("Date,Air\n2015-11-20,-3", "Date", origin=origin)[0].tolist() == [0]
    ice = "Date,Ice\n05/12/2015,0.1"
    assert read(ice, "Date", origin=origin, dates="DMY")[0].tolist() == [1_296_000]
    for content, words in [
        (ice, "ambiguous. Pass dates='DMY' or dates='MDY'"),
        ("Date\n2015-12-05T00:00Z", "must both have an offset"),
    ]:
        with pytest.raises(ValueError, match=words):
            read(content, "Date", origin=origin)
    with pytest.raises(ValueError, match="no column asked for holds dates"):
        read(ice, "Ice", origin=origin)


def test_a_spreadsheets_count_of_days_is_not_taken_for_seconds(read):
    with pytest.raises(ValueError, match="'Date' holds numbers"):
        read("Date,s\n43894,1", "Date")
    assert read("Date\n20191231\n20200101", "Date")[0].tolist() == [0, 86400]


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(module.LARGEST + 1)
    with pytest.raises(ValueError, match="larger than 250 MB"):
        sl.read_columns(file.name, "t")


def test_bad_arguments_are_refused(read):
    for headings in (), (["t", "s"],), (0.0,), (" ",), (("a", "b", "c"),):
        with pytest.raises(TypeError, match="headings must be strings"):
            read("t\n1", *headings)
    with pytest.raises(ValueError, match="place must be a whole number, 0 or greater"):
        read("t\n1", -1)
    for origin in "20/11/15", "15-11-20", 2015, "2015-11-31":
        with pytest.raises(ValueError, match="origin must be a date like"):
            read("t\n2020-01-01", "t", origin=origin)
    with pytest.raises(ValueError, match="dates must be one of"):
        read("t\n1", "t", dates="UK")
