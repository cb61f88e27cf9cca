"""A file that is parsed in pieces reads exactly as one that is not."""

import gzip
import io
import pickle
import random
from dataclasses import replace

import numpy as np
import pytest

from cicd.formats.reading import ReadOptions
from cicd.formats.registry import read_piece
from cicd.formats.text import lines
from cicd.formats.text.lines import Lines, byte_ranges
from cicd.model.settings import Settings
from cicd.share.folder import Stamp, stamp_at
from cicd.study.files import source
from cicd.study.files.judge import judge
from cicd.study.index.jobs import PieceJob, PiecesToSend, ReadJob
from cicd.study.jobs import cut_evenly, run_jobs
from cicd.study.single_pass import Pass
from tests import samples as s

COUNT = 90
PIECES = 3
TIME_S = np.arange(COUNT) * 60
STATES = s.states(TIME_S)
ROWS = s.rows(TIME_S, STATES).splitlines(keepends=True)
ISO_ROWS = s.rows(TIME_S, STATES, form="iso").splitlines(keepends=True)
SHORT_ROWS = s.rows(TIME_S, STATES[:, :3]).splitlines(keepends=True)
HEADER_LINES = 10
ORBIT = s.oem_of("".join(ROWS))


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(lines, "_FIRST_CHUNK_BYTES", 600)
    monkeypatch.setattr(lines, "_CHUNK_BYTES", 1300)


@pytest.fixture
def taken(small_chunks, monkeypatch):
    """The extents of the pieces that stood in for their lines."""
    extents = []
    skip = Lines.skip
    monkeypatch.setattr(Lines, "skip", lambda self, extent: extents.append(extent) or skip(self, extent))
    return extents


def outcome(data, pieces=None):
    reading, facts = judge(io.BytesIO(data), "file.txt", ReadOptions(), pieces)
    arrays = [reading.row_lines]
    if reading.message:
        arrays += [reading.epochs.day, reading.epochs.picosecond, *vars(reading.message).values()]
    return reading.head, facts, [repr(each.tolist()) for each in arrays if isinstance(each, np.ndarray)]


def assert_same_in_pieces(data, count=PIECES):
    made = (read_piece(io.BytesIO(data), "file.txt", ReadOptions(), each) for each in byte_ranges(len(data), count))
    pieces = {piece.extent.start_byte: piece for piece in made if piece}
    assert outcome(data, pieces) == outcome(data)
    assert not pieces


CLEAN = {
    "plain": ORBIT,
    "VTS": s.oem_of(s.rows(TIME_S, STATES, number="\t\t{:31.15g}")),
    "CRLF": ORBIT.replace("\n", "\r\n"),
    "CR": ORBIT.replace("\n", "\r"),
    "byte-order mark": "\ufeff" + ORBIT,
    "ISO": s.oem_of("".join(ISO_ROWS)),
    "no velocity": s.oem_of("".join(SHORT_ROWS)),
    "blank lines": s.oem_of("\n".join(ROWS)),
    "no last line end": ORBIT.rstrip(),
    "cut short": ORBIT[:-6],
    "attitude": s.aem(COUNT),
    "integers": s.mem("N", s.rows(TIME_S, TIME_S, number="{:60d}"), (1, "INTEGER", "[n/a]")),
}


@pytest.mark.parametrize("name", CLEAN)
def test_every_piece_of_a_usual_file_is_used(name, taken):
    assert_same_in_pieces(CLEAN[name].encode())
    assert len(taken) == PIECES


def test_a_piece_may_start_at_any_place_in_a_line(taken, monkeypatch):
    data = s.oem_of("".join(SHORT_ROWS)).replace("\n", "\r\n").encode()
    line_end = data.index(b"\n", 600)
    for start in range(line_end - 2, line_end + 3):
        monkeypatch.setattr(lines, "_FIRST_CHUNK_BYTES", start)
        assert_same_in_pieces(data, 2)
    assert len(taken) == 10


def redated(row, like):
    """Return a row with another's date, and of its own length."""
    date = " ".join(ROWS[like].split()[:2])
    return f"{date} {' '.join(ROWS[row].split()[2:])}".ljust(len(ROWS[row]) - 1) + "\n"


# Each gives the rows from one of them on.
FAULTS = {
    "bad number": lambda row: [ROWS[row].replace("0", "o"), *ROWS[row + 1 :]],
    "repeated date": lambda row: [redated(row, row - 1), *ROWS[row + 1 :]],
    "backward date": lambda row: [redated(row, row - 2), *ROWS[row + 1 :]],
    "forward date": lambda row: [redated(row, -1), *ROWS[row + 1 :]],
    "comment": lambda row: ["COMMENT a, b\n", *ROWS[row:]],
    "second segment": lambda row: ["META_START\n", *ROWS[row:]],
    "fewer columns": lambda row: [each[:-1].ljust(len(ROWS[row]) - 1) + "\n" for each in SHORT_ROWS[row:]],
    "other date form": lambda row: ISO_ROWS[row:],
    "decimal commas": lambda row: [each.replace(".", ",") for each in ROWS[row:]],
    "jump": lambda row: [ROWS[row].replace(ROWS[row].split()[2], "9000.0"), *ROWS[row + 1 :]],
    "cut short": lambda row: [ROWS[row][:-6]],
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_at_or_near_a_cut_is_found_as_in_the_whole_file(fault, taken):
    rows_at_cuts = [ORBIT.count("\n", 0, each.start) - HEADER_LINES for each in byte_ranges(len(ORBIT), PIECES)]
    near_cuts = [row + step for row in rows_at_cuts for step in (-1, 0, 1)]
    for row in [*near_cuts, *random.Random(fault).sample(range(2, COUNT - 1), 2)]:
        assert_same_in_pieces(s.oem_of("".join([*ROWS[:row], *FAULTS[fault](row)])).encode())
    assert taken


@pytest.mark.parametrize(
    ("first", "later"),
    [("word", "1.5"), ("1.5", "word"), ("1.5", "1.5 2.5"), ("1,204.5", "1,204"), ("1.5", "nan")],
)
def test_what_the_first_rows_settle_holds_for_the_pieces(first, later, small_chunks):
    def text(values):
        rows = (f"{s.DAY} {second:5} {value:>50}\n" for second, value in zip(TIME_S, values, strict=True))
        return s.mem("X", "".join(rows), USER_DEFINED_PROTOCOL="OTHER")

    row = text([first] * COUNT).count("\n", 0, lines._FIRST_CHUNK_BYTES) - HEADER_LINES
    assert_same_in_pieces(text([first] * row + [later] * (COUNT - row)).encode())


def test_large_integers_keep_every_digit(small_chunks):
    text = s.mem("N", s.rows(TIME_S, 2**60 + 1 + TIME_S, number="{:60d}"), (1, "INTEGER", "[n/a]"))
    assert_same_in_pieces(text.encode())


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(ORBIT.encode(), 0),
        ORBIT.encode("utf-16"),
        ORBIT.replace("CIC_OEM", "CCSDS_OEM").encode(),
        s.mpm("X", "\n".join(ROWS)).encode(),
    ],
    ids=["packed", "UTF-16", "CCSDS", "MPM"],
)
def test_other_files_give_no_piece(data, small_chunks):
    assert read_piece(io.BytesIO(data), "file.txt", ReadOptions(), byte_ranges(len(data), PIECES)[1]) is None


@pytest.mark.parametrize("failing", [0, 1, PIECES])
def test_a_pass_joins_the_pieces_and_reads_the_bytes_of_those_that_failed(failing, taken, save, share, monkeypatch):
    def runner(jobs):
        sent = pickle.loads(pickle.dumps(cut_evenly(jobs, PIECES)))
        for index, (job, end) in enumerate(run_jobs(sent, None)):
            yield job, MemoryError() if isinstance(job, PieceJob) and index < failing else end

    monkeypatch.setattr(source, "_READING_BYTE_S", 1e-3)
    monkeypatch.setattr(lines, "_PIECE_CHUNKS", 1)
    save(ORBIT[: 600 + 2 * PIECES * 1300].rpartition("\n")[0][:-5])
    (whole,) = Pass(share, Settings()).run()
    (joined,) = Pass(share, Settings(), runner).run()
    assert (joined.rows, joined.findings) == (whole.rows, whole.findings)
    assert [found.code for found in joined.findings] == ["file-cut-short"]
    assert len(taken) == 2 * (PIECES - failing)


def test_a_joined_orbit_is_the_same(taken, save, share):
    save(ORBIT)
    job = ReadJob(share, "", {"file.txt": stamp_at(share, "file.txt")}, ReadOptions())
    pieces = PieceJob(job, byte_ranges(len(ORBIT), 1)[0]).run()
    joined = replace(job, pieces=pieces).run()["file.txt"]
    whole = job.run()["file.txt"]
    assert taken
    assert joined.facts == whole.facts
    for name in ("position_km", "velocity_km_s"):
        assert np.array_equal(getattr(joined.parsed.message, name), getattr(whole.parsed.message, name))


def test_the_sender_of_pieces_keeps_none():
    pieces = PiecesToSend({600: "piece"})
    assert pickle.loads(pickle.dumps(pieces)) == {600: "piece"}
    assert not pieces


@pytest.mark.parametrize(
    ("name", "size_mb", "workers", "count"),
    [
        ("a.txt", 215, 1, 1),
        ("a.txt", 215, 2, 2),
        ("a.txt", 215, 8, 5),
        ("a.txt", 65, 2, 1),
        ("a.txt", 3000, 8, 1),
        ("a.txt.gz", 215, 8, 1),
    ],
)
def test_a_file_is_cut_only_if_that_should_save_time(name, size_mb, workers, count, share):
    stamp = Stamp(*[size_mb * 10**6] * len(Stamp._fields))
    job = ReadJob(share, "", {name: stamp}, ReadOptions())
    parts = cut_evenly([job], workers)
    assert len(parts) == count
    assert {part.whole_cost_s for part in parts} == {job.cost_s}
