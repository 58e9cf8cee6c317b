"""Ordinary sequences in every form: read rightly, or met with a warning that names the mistake."""

import array
import codecs
import itertools
import pickle
import runpy
import shutil
import subprocess
import sys
import this
import tracemalloc
from functools import partial

import crestline as cl
import numpy as np
import pandas as pd
import pytest
from Bio.Align import substitution_matrices
from Bio.Seq import MutableSeq, Seq
from Bio.SeqRecord import SeqRecord
from crestline import _scoring
from support import ROOT, run_python

A, B = "GATTTACAGGC", "GATTACAGCC"


def u8(text):
    return np.frombuffer(text.encode(), np.uint8)


def s1(text):
    return np.frombuffer(text.encode(), "S1")


def stand_in(module, name, attribute=None):
    """A class with the name of another library's, and its way to give the letters."""

    def __init__(self, letters):
        setattr(self, attribute or "_letters", letters)

    members = {"__module__": module, "__init__": __init__}
    return type(name, (), members | {"__str__": lambda self: vars(self).get("_letters", ">r")})


class DNA(stand_in("skbio.sequence._sequence", "Sequence")):
    pass


class Cell:
    """As in pyarrow, a cell equals no Python value."""

    def __init__(self, value):
        self.as_py = lambda: value


class Column:
    def __init__(self, values):
        self.to_pylist = lambda: list(values)
        self.null_count = sum(value is None for value in values)

    def __iter__(self):
        return map(Cell, self.to_pylist())

    def __array__(self, dtype=None, copy=None):
        return np.fromiter(self.to_pylist(), object)


RECORDS = [
    Seq,
    MutableSeq,
    lambda text: SeqRecord(Seq(text)),
    DNA,
    stand_in("pyfaidx", "Sequence"),
    stand_in("pyfaidx", "FastaRecord"),
    stand_in("pysam.libcfaidx", "FastxRecord", "sequence"),
]
TEXTS = [str, np.str_, list, tuple, iter, Cell, Column, lambda text: np.array(list(text))]
TEXTS.append(lambda text: pd.Series(list(text)))
BYTES = [str.encode, s1, lambda text: bytearray(text.encode()), lambda text: memoryview(u8(text))]
NUMBERS = [u8, lambda text: array.array("B", text.encode()), lambda text: pd.Series(u8(text))]
NUMBERS.append(lambda text: u8(text).repeat(2)[::2])

ALIGNERS = {
    "align": cl.align,
    "align_score": cl.align_score,
    "align_many": lambda a, b, **options: cl.align_many([a], [b], **options),
    "align(gap)": partial(cl.align, gap=lambda k: 3 + k**0.5),
    "centroid_alignment": cl.centroid_alignment,
    "sample_alignments": partial(cl.sample_alignments, count=2, seed=1),
}
SOLVERS = ALIGNERS | {
    "edit_distance": cl.edit_distance,
    "edit_script": cl.edit_script,
    "lcs": cl.lcs,
    "lcs_length": cl.lcs_length,
    "gap_edit": partial(cl.gap_edit, cost_a=cl.costs.Length(np.arange(200)), substitute=1),
}
each_aligner = pytest.mark.parametrize("solve", ALIGNERS.values(), ids=ALIGNERS)
each_solver = pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)


def accepted_pairs(under_matrix):
    families = [TEXTS + RECORDS, BYTES + RECORDS]
    pairs = {pair for family in families for pair in itertools.product(family, repeat=2)}
    mixed = list(itertools.product(NUMBERS, BYTES + RECORDS))
    if under_matrix:
        mixed += itertools.product(NUMBERS, NUMBERS)
        mixed += itertools.product(NUMBERS + BYTES, [list, tuple])
    return [*pairs, *mixed, *(pair[::-1] for pair in mixed)]


def check_forms(solve, pairs, letters, **options):
    rng = np.random.default_rng(0)
    for lengths in [(11, 9), (0, 3)]:
        a, b = ("".join(rng.choice(list(letters), n)) for n in lengths)
        expected = solve(a, b, **options)
        for first, second in pairs:
            assert solve(first(a), second(b), **options) == expected, (first(a), second(b))


@each_solver
def test_every_pair_of_forms_gives_one_answer(solve):
    check_forms(solve, accepted_pairs(under_matrix=False), "ACGTacgt")
    check_forms(solve, list(itertools.product(NUMBERS, repeat=2)), "ACGT")


@each_aligner
def test_every_pair_of_forms_gives_one_answer_under_a_matrix(solve):
    pairs = accepted_pairs(under_matrix=True)
    check_forms(solve, pairs, "ACGTUacgtu?", matrix="NUC.4.4", wildcard="N")


@pytest.mark.parametrize("repeats", [1, 30])
def test_byte_arrays_hold_letters(repeats):
    a, b = A * repeats, B * repeats
    assert cl.edit_distance(u8(a), Seq(b)) == 2 * repeats
    for options in ({}, {"wildcard": "N"}):
        assert cl.align_score(u8(a), u8(a), matrix="NUC.4.4", **options) == 55 * repeats
    assert cl.align_score(s1(a.lower()), s1(a)) == 22 * repeats
    assert cl.align_score(list(s1(a.lower())), s1(a), matrix="NUC.4.4") == 55 * repeats


def test_two_arrays_of_uint8_are_otherwise_numbers_with_no_case():
    assert cl.align_score(u8(A.lower()), u8(A)) == -44
    assert cl.align(u8("a"), u8("a")).aligned() == ([97], [97])
    assert cl.align_score(u8("a"), u8("A"), matrix={(97, 97): 1, (65, 65): 2, (65, 97): -3}) == -3


def test_a_matrix_may_name_its_letters_as_bytes():
    matrix = {(b"A", b"A"): 3, (b"C", b"C"): 2, (b"A", b"C"): -1}
    for form in (s1, u8, str.encode):
        assert cl.align_score(form("aCA"), form("ACC"), matrix=matrix) == 4


@pytest.mark.parametrize("matrix", ["NUC.4.4", substitution_matrices.load("NUC.4.4")])
def test_uracil_scores_as_thymine(matrix):
    for options in ({}, {"wildcard": "N"}):
        assert cl.align_score("ACGUUUUU", "ACGUUUUU", matrix=matrix, **options) == 40
        assert cl.align_score("acguuuuu", "ACGTTTTT", matrix=matrix, **options) == 40


@pytest.mark.parametrize("form", [str, str.encode, list, u8])
@pytest.mark.parametrize(
    ("letter", "hint"),
    [("\n", "strip"), ("\r", "strip"), ("-", "strip"), ("U", "replace U"), ("?", "wildcard")],
)
def test_the_hint_suits_the_letter(form, letter, hint):
    matrix = {(x, y): int(x == y) for x in "ACGT" for y in "ACGT"}
    with pytest.raises(ValueError, match=rf"a\[11\].*{hint}") as caught:
        cl.align(form(A + letter), form(B), matrix=matrix)
    assert ("wildcard" in str(caught.value)) == (hint == "wildcard")


@each_aligner
def test_a_flag_takes_no_text(solve):
    with pytest.raises(TypeError, match="ignore_case"):
        solve(A, B, ignore_case="no")


def test_free_ends_take_no_text():
    with pytest.raises(ValueError, match="free_ends"):
        cl.align(A, B, free_ends=["no"] * 4)


def warns_once(text, solve, *arguments, **options):
    with pytest.warns(cl.InputWarning, match=text) as caught:
        found = solve(*arguments, **options)
    assert [warning.filename for warning in caught] == [__file__]
    return found


@each_aligner
@pytest.mark.parametrize("mismatch", [2, 4, 2.5])
def test_a_mismatch_as_good_as_a_match_warns_at_every_call(solve, mismatch):
    for _ in range(2):
        warns_once("mismatch=.*negative", solve, "A" * 8, "C" * 8, mismatch=mismatch)
    solve("A" * 8, "C" * 8, mismatch=1)


def test_scores_of_zero_are_meant_only_in_an_ensemble():
    warns_once("mismatch=0", cl.align, A, B, match=0, mismatch=0)
    assert len(cl.sample_alignments(A, B, 2, match=0, mismatch=0)) == 2


@each_solver
@pytest.mark.parametrize(
    ("text", "items"),
    [
        (A, [B, A]),
        (A, ("x", B)),
        (Seq(A), [Seq(B)]),
        (A.encode(), [B.encode()]),
        (A, np.array([B])),
    ],
)
def test_text_against_longer_strings_warns(solve, text, items):
    warns_once(r"b\[\d\] is .*equals no letter", solve, text, items)
    warns_once(r"a\[\d\] is .*equals no letter", solve, items, text)


@each_solver
@pytest.mark.parametrize(
    ("a", "b"),
    [(A.encode(), list(B)), (s1(A), list(B)), (u8(A), list(B)), (A, list(s1(B)))],
)
def test_letters_that_never_match_warn(solve, a, b):
    warns_once("never match", solve, a, b)
    warns_once("never match", solve, b, a)


@each_aligner
def test_numbers_that_all_score_as_the_wildcard_warn(solve):
    warns_once("b holds numbers", solve, A, u8(B).astype(int), matrix="NUC.4.4", wildcard="N")


@each_aligner
@pytest.mark.parametrize("form", [str, str.encode, Seq, s1])
def test_line_ends_among_letters_warn(solve, form):
    line = (A * 3)[:30]
    warns_once(r"a\[30\] is a line end", solve, form(line + "\n"), form(B))
    warns_once(r"b\[11\] is a line end", solve, form(B), form(f"{A}\r\n" * 3))
    solve(form(line[1:] + "\r\n"), form(B))


def test_a_line_end_is_no_mistake_if_the_matrix_scores_it():
    warns_once("line end", cl.align, "A" * 30 + "\n", ["A"], matrix="NUC.4.4", wildcard="N")
    assert cl.align_score(*["A" * 30 + "\n"] * 2, matrix={"AA": 1, "\n\n": 1, "A\n": 0}) == 31


def test_a_batch_warns_once_and_keeps_its_results():
    found = warns_once("mismatch", cl.align_many, "A" * 8, ["C" * 8] * 3, mismatch=4)
    assert [one.score for one in found] == [32] * 3
    warns_once("pair 1: .*equals no letter", cl.align_many, A, [B, ("id", B), ("id", A)])
    warns_once("pair 0: .*line end", cl.align_many, A * 3 + "\n", [A, B])


@each_solver
@pytest.mark.filterwarnings("error")
def test_ordinary_input_does_not_warn(solve):
    english = codecs.decode(this.s, "rot13")
    solve(english[:150], english[100:250])
    solve(english.split()[:80], english.split()[20:90])
    solve(english.splitlines(keepends=True), english.splitlines())
    solve("naïve café\n", "naive cafe\n")
    solve(["a", "\n", "bc"] * 20, list("abc"))
    solve(A * 4 + A.lower() * 4 + "N" * 9, Seq(B.lower() * 5))


def test_records_and_columns_serve_in_a_batch():
    expected = cl.align_many(A, [B, A])
    for lone, form in itertools.product(RECORDS, [str, str.encode, u8, Seq]):
        assert cl.align_many(lone(A), [form(B), form(A)]) == expected
    assert cl.align_many(Cell(A), Column([B, A])) == expected
    assert cl.edit_distance(Column([1, None]), [1, None]) == 0
    assert cl.dtw_cost(Column([[0, 1], [2, 3]]), [[0, 1], [2, 3]]) == 0


class Tensor:
    """Refuses to become an array when PyTorch's would."""

    def __init__(self, values, dtype="torch.float32", requires_grad=False):
        self.values, self.dtype, self.requires_grad = values, dtype, requires_grad

    def detach(self):
        return Tensor(self.values, self.dtype)

    def float(self):
        return Tensor(self.values, requires_grad=self.requires_grad)

    def __array__(self, dtype=None, copy=None):
        if self.requires_grad or self.dtype == "torch.bfloat16":
            raise RuntimeError("not for NumPy")
        return np.array(self.values, np.float32)


@pytest.mark.parametrize("dtype", ["torch.float32", "torch.bfloat16"])
@pytest.mark.parametrize("requires_grad", [False, True])
def test_tensors_are_read(dtype, requires_grad):
    tensor = partial(Tensor, dtype=dtype, requires_grad=requires_grad)
    assert cl.dtw_cost(tensor([0, 1.5]), [0, 1]) == 0.25
    assert cl.dtw_cost([tensor([0, 1.5]), tensor([2, 2])], [[0, 1], [2, 2]]) == 0.25
    assert cl.edit_distance(tensor([0, 1.5]), [0, 1]) == 1


REFERENCE = "".join(np.random.default_rng(0).choice(list("ACGT"), 50_000))
READS = [REFERENCE[start : start + 30] for start in range(0, 40_000, 2000)]


@pytest.mark.parametrize("form", [Seq, list, s1, lambda text: bytearray(text.encode())])
@pytest.mark.parametrize("solve", [cl.align, cl.edit_script])
def test_hits_do_not_hold_the_reference_each(solve, form):
    reference, reads = form(REFERENCE), list(map(form, READS))
    tracemalloc.start()
    hits = [solve(reference, read, mode="semiglobal") for read in reads]
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 2 * len(REFERENCE)
    for hit, read in zip(hits, reads, strict=True):
        assert [list(row) for row in hit.aligned()] == [list(read)] * 2


def test_a_batch_reads_a_repeated_record_once():
    references = [Seq(REFERENCE)] * len(READS)
    tracemalloc.start()
    cl.align_many(references, READS, mode="semiglobal")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * len(REFERENCE)


@pytest.mark.parametrize("form", [str, str.encode, Seq, list, u8])
def test_a_pickle_holds_what_the_result_shows(form):
    hit = cl.align(form(REFERENCE), form("TT" + READS[3][:9] + READS[3][10:]), mode="local")
    data = pickle.dumps(hit)
    assert len(data) < 2000
    copy = pickle.loads(data)
    assert (copy, copy.aligned(), str(copy)) == (hit, hit.aligned(), str(hit))
    assert len(copy.aligned()[0]) >= 30


@pytest.mark.parametrize("form", ["biopython", "dict"])
def test_a_matrix_is_read_once_until_it_changes(form, monkeypatch):
    matrix = substitution_matrices.load("PAM70")
    matrix = dict(matrix.items()) if form == "dict" else matrix
    reads, read = [], _scoring._read_matrix
    monkeypatch.setattr(_scoring, "_read_matrix", lambda given: reads.append(1) or read(given))
    for count, score in enumerate([101, 102, 102.5], 1):
        matrix["W", "W"] = score
        for mode in ["global", "global", "local", "local", "global"]:
            assert cl.align_score("W", "W", matrix=matrix, mode=mode) == score
        assert len(reads) == 2 * count


def test_a_dict_that_changes_its_keys_or_types_is_noticed():
    matrix = {"AA": 1}
    assert type(cl.align_score("A", "A", matrix=matrix)) is int
    matrix["AA"] = 1.0
    assert type(cl.align_score("A", "A", matrix=matrix)) is float
    matrix["CC"] = matrix.pop("AA")
    assert cl.align_score("C", "C", matrix=matrix) == 1
    matrix["CC"] = score = np.array(2)
    assert cl.align_score("C", "C", matrix=matrix) == 2
    score += 1
    assert cl.align_score("C", "C", matrix=matrix) == 3


@pytest.mark.skipif(sys.platform != "linux", reason="glibc unwinds a thread that it ends")
def test_a_daemon_thread_may_be_in_its_first_call_at_exit():
    run_python("""
        import threading, time
        import crestline as cl

        class Slow(dict):
            def values(self):
                started.set()
                while True:
                    time.sleep(0.001)

        class Lingering:
            def __del__(self, sleep=time.sleep):
                sleep(0.1)

        import sys; sys.lingering = Lingering()
        started = threading.Event()
        threading.Thread(target=lambda: cl.align("A", "A", matrix=Slow()), daemon=True).start()
        started.wait()
    """)


def run_example(name, monkeypatch, *paths):
    monkeypatch.setattr(sys, "argv", [name, *map(str, paths)])
    runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")


@pytest.mark.skipif(not shutil.which("patch"), reason="needs patch")
@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"a\nb\nc\n", b"a\nNEW\nb\nc\n"),
        (b"a\nb\nc\n", b"NEW\na\nc\nEND\n"),
        (b"", b"a\n"),
        (b"a\nb", b"a\nb\n"),
        (b"a\x0cb\ncaf\xe9\n", b"a\x0cb\nx\ncaf\xe8"),
    ],
)
def test_patch_applies_the_example_diff(old, new, tmp_path, monkeypatch, capfdbinary):
    (tmp_path / "old").write_bytes(old)
    (tmp_path / "new").write_bytes(new)
    monkeypatch.chdir(tmp_path)
    run_example("diff_lines.py", monkeypatch, "old", "new")
    sys.stdout.flush()
    subprocess.run(["patch", "-s", "old"], input=capfdbinary.readouterr().out, check=True)
    assert (tmp_path / "old").read_bytes() == new


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_the_fasta_example_reads_marked_encodings(encoding, tmp_path, monkeypatch, capsys):
    clean, marked = tmp_path / "clean.fa", tmp_path / "marked.fa"
    clean.write_text(f">r\n{A}\n{B}\n")
    marked.write_bytes(f"\r\n>r\r\n{A}\r\n{B}\r\n".encode(encoding))
    run_example("align_fasta.py", monkeypatch, clean, clean)
    expected = capsys.readouterr().out
    run_example("align_fasta.py", monkeypatch, marked, clean)
    assert capsys.readouterr().out == expected


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b">r\n", "no sequence"),
        (b"ACGT\n", "not FASTA"),
        (">r\nACGT\n".encode("utf-16-le"), "UTF-16"),
    ],
)
def test_the_fasta_example_names_the_fault(data, cause, tmp_path, monkeypatch):
    (path := tmp_path / "x.fa").write_bytes(data)
    with pytest.raises(SystemExit, match=f"x.fa.*{cause}"):
        run_example("align_fasta.py", monkeypatch, path, path)
