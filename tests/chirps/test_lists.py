"""Lists for --chirps, as programs and people save them."""

import json
import math
from types import SimpleNamespace

import numpy as np
import pytest

from frtaudio.chirps.chirp import describe
from frtaudio.chirps.lists import Entry, as_entries, check_entries, label_text
from frtaudio.chirps.pointed.choice import names
from frtaudio.chirps.track import Track
from frtaudio.errors import FileError

LABELS = "1.500000\t4.250000\tsweep, café; loud\n\\\t300.500000\t5000.000000\n6.000000\t6.125000\t\n"
ENTRIES = (Entry(1.5, 4.25, (300.5, 5000)), Entry(6, 6.125))
FOUND = {"start_s": 1, "end_s": 2, "start_hz": 900, "end_hz": 400, "rate_hz_per_s": -500, "level_db": -20}


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def entries_of(text, encoding="utf-8"):
        (tmp_path / "list").write_bytes(text.encode(encoding))
        return as_entries("list")

    return entries_of


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_both_forms_are_read_as_notepad_saves_them(read, encoding, ending):
    assert read(LABELS.replace("\n", ending), encoding) == ENTRIES
    text = json.dumps({"chirps": [FOUND], "warnings": ["é"]}, indent=1, ensure_ascii=False)
    assert read(text.replace("\n", ending), encoding) == (Entry(1, 2, (400, 900)),)


@pytest.mark.parametrize(
    "text",
    [
        LABELS.replace(".", ","),
        '1.5,4.25,"sweep, café; loud"\n\\,300.5,5000\n6,6.125,\n,,\n',
        "1.5, 4.25, a\n\\, 300.5, 5000\n6, 6.125",
        "sep=;\nChirps of take 2;;\nstart;end;name\n1,5;4,25;a\n\\;300,5;5.000,0\n;;\n6;6,125;",
        '"1,5","4,25","a"\n"\\","300,5","5000"\n"6","6,125",""',
        "\t1.5\t4.25\ta\n\t\\\t300.5\t5,000.00\n\t6\t6.125E+00\n",
        "# mine\n1.5  4.25 a long, long name\n\\ 300.5 5000\n\n0:06 0:00:06.125",
        "no.,Start (s),End (s),name\n1,1.5,4.25,a\n2,\\,300.5,5000\n3,6,6.125,",
        "\tstart\tend\n0\t1.5\t4.25\n\\\t300.5\t5000\n1\t6\t6.125",
        "Take 2\nname;begin time;length;end time\na;1,5;2,75;4,25\n;\\;300,5;5000\n;6;0,125;6,125",
        "\tstart\tend\n\t1.5\t4.25\n\t\\\t300.5\t5000\n6 6.125",
    ],
)
def test_labels_are_read_as_spreadsheets_and_people_write_them(read, text):
    assert read(text) == ENTRIES


def test_audacity_leaves_a_range_open_with_minus_one(read):
    entries = read("1\t1\ta\n\\\t-1.000000\t600\n2\t3\tb\n\\\t800\t-1.000000\n")
    assert entries == (Entry(1, 1, (0, 600)), Entry(2, 3, (800, math.inf)))


def test_our_own_labels_read_back(read):
    chirp = SimpleNamespace(**FOUND, track=((1, 900), (1.5, 950), (2, 400)))
    assert read(label_text([chirp])) == (Entry(1, 2, (400, 950)),)
    assert [entry.single for entry in read(label_text([chirp]) + LABELS)] == [True, False, False]


@pytest.mark.parametrize(
    ("label", "named"),
    [("0\t9\tchirp 1", [True, True]), ("0\t9\tchirp 1: +1000 Hz/s\n\\\t500\t1500", [True, False])],
)
def test_a_wide_label_takes_all_in_it_unless_detect_wrote_it_for_one(read, label, named):
    chirps = [
        describe(Track(np.array(ends), np.array([500.0, 1500])), "sweep", 0) for ends in ([1.0, 2], [4, 4.5])
    ]
    (entry,) = read(label)
    assert [names(entry, chirp, False) for chirp in chirps] == named


def test_only_tracks_that_the_search_did_not_find_are_followed(read):
    track = [[1, 900], [2, 400]]
    miss = {"start_s": 1, "end_s": 2, "track": track, "reason": "faint"}
    chirps = [FOUND | {"track": track}, FOUND | {"track": track, "follow": True}, miss, {"track": track}]
    entries = read(json.dumps({"version": 1, "chirps": chirps, "near_misses": [miss]}))
    assert [entry.follow for entry in entries] == [False, True, True, True]
    assert {(entry.start_s, entry.end_s, entry.band) for entry in entries} == {(1, 2, (400, 900))}
    assert as_entries(entries) == as_entries(chirps) == entries


@pytest.mark.parametrize("text", ["", "\n", "start,end,name\n", '{"version": 1, "chirps": []}'])
def test_a_list_may_be_empty(read, text):
    assert read(text) == ()


def test_the_comma_that_a_deleted_chirp_leaves_is_forgiven(read):
    assert len(read(f'{{"chirps": [{json.dumps(FOUND)}, ]}}')) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\t2\ta\n3\tx\tb", "line 2: 'x' is not a number"),
        ("l.5\t2\ta\n3\t4\tb", "line 1: 'l.5' is not a number"),
        ("#VALUE!\t2\ta", "line 1: '#VALUE!' is not a number"),
        ("1\t2\n\n3\n", "line 3: expected a start and an end"),
        ("2\t1\ta", "line 1: it ends at 1 s, before its start"),
        ("1\tinf\ta", "line 1: 'inf' is not a number"),
        ("1\t2\n\\\t900\t400", "line 2: 900 to 400 Hz is not a range"),
        ("1\t2\n\\\t1\t2\n\\\t3\t4", "line 3: a frequency range has no label"),
        ("1.5\t2\n\\\t1,200\t4000", "line 2: '1,200' may mean 1200 or 1.200"),
        ("999.726\t4.499.836", "line 1: '4.499.836' is not a number"),
        ("start,Duration (s)\n1,2", "line 1: needs a column of ends in place of 'Duration"),
        ("start_ms,end_ms\n1,2", "line 1: needs seconds in place of 'start_ms'"),
        ("start (s),finish (ms)\n1,2", "line 1: needs seconds in place of 'finish"),
        ("no,start,end\n1,,2", "line 2: '' is not a number"),
        ('[{"track": [[1, 0], [2, 5]]}]', "chirp 1: point 1:0 needs .* a frequency above 0 Hz"),
        ('[{"track": [[-1, 5], [2, 5]]}]', "chirp 1: point -1:5 needs a time from 0 s on"),
        ("Dear diary", "line 1: expected a start and an end"),
        ("RIFF\0\0\1\0WAVE", "is not a list of chirps"),
        ('{"chirps": [\n{"start_s": 1 "end_s": 2}]}', "line 2, column 15: is not valid JSON"),
        ('{"version": 2, "chirps": 0}', "version 2 is newer"),
        ('{"stages": []}', 'expected a list of "chirps"'),
        ('{"chirps": [{"start_s": 1, "end_s": 2}, {"start_s": 1}]}', "chirp 2: end_s is missing"),
        ('{"chirps": [{"start_s": NaN, "end_s": 2}]}', "chirp 1: start_s must be a number"),
        ('{"chirps": [{"track": [[2, 5], [1, 5]]}]}', "chirp 1: its track goes back in time"),
        ('{"chirps": [{"track": [[2, 5]]}]}', "chirp 1: a track to follow needs two points"),
        ('{"chirps": [{"track": [1, 2]}]}', "chirp 1: its track must be a list of"),
    ],
)
def test_a_bad_list_gets_its_place_and_cause(read, text, message):
    with pytest.raises(FileError, match=f"^list: {message}"):
        read(text)


def test_entries_must_lie_within_the_audio(read):
    entries = read(LABELS)
    check_entries(entries, 8000, 6.1)
    with pytest.raises(FileError, match="list: line 3: 6 s is past the end"):
        check_entries(entries, 8000, 5)
    with pytest.raises(FileError, match=r"list: line 1: 300\.5 Hz is above half"):
        check_entries(entries, 600)
