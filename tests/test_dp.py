"""`cl.dp` against the built-in solvers, at scale, and on numbers that are easy to get wrong."""

import gc
import math
import threading
import weakref

import crestline as cl
import matplotlib
import numpy as np
import pytest
from crestline.dp import Recurrence, best
from support import on_every_setting


def letters(seed, length):
    return "".join(np.random.default_rng(seed).choice(list("ACGT"), length))


def gapped(x, y, pieces):
    """Alignment with match 2, mismatch -4, and the cheapest of some affine gap costs."""
    r = Recurrence(len(x) + 1, len(y) + 1)
    (i, j), a, b, H = r.indices, r.array(x), r.array(y), r.table("H")
    closings = []
    for opening, letter in pieces:
        D, I = r.tables(f"D{opening}", f"I{opening}")
        D[i, j] = best(open=H[i - 1, j] - opening, extend=D[i - 1, j]) - letter
        I[i, j] = best(open=H[i, j - 1] - opening, extend=I[i, j - 1]) - letter
        closings += D[i, j], I[i, j]
    H[i, j] = best(H[i - 1, j - 1] + np.where(a[i - 1] == b[j - 1], 2, -4), *closings)
    return r, H


def knapsack(sizes, worths, capacity):
    r = Recurrence(len(sizes) + 1, capacity + 1)
    (i, j), size, worth, K = r.indices, r.array(sizes), r.array(worths), r.table("K")
    K[i, j] = best(skip=K[i - 1, j], take=K[i - 1, j - size[i - 1]] + worth[i - 1])
    return lambda **settings: r.solve(start=K[0, :], end=K[-1, -1], **settings)


def column(term, rows=4, initial=0, maximize=True, adjust=np.add):
    """The value of a single column, each of whose cells adjusts the one above by `term(r, i)`."""
    r = Recurrence(rows, 1, maximize=maximize)
    (i, j), T = r.indices, r.table("T")
    T[i, j] = adjust(T[i - 1, j], term(r, i))
    return r.value(start=T[0, 0], end=T[-1, 0], initial=initial)


@pytest.mark.parametrize("lengths", [(0, 0), (0, 5), (37, 1), (700, 1100), (1300, 400)])
def test_alignment_in_each_mode_gives_the_built_in_score(lengths):
    x, y = map(letters, (1, 2), lengths)
    r, H = gapped(x, y, [(4, 2)])
    scoring = {"match": 2, "mismatch": -4, "gap_open": 4, "gap_extend": 2}
    for mode, start, end in [
        ("global", H[0, 0], H[-1, -1]),
        ("local", H[:, :], H[:, :]),
        ("semiglobal", H[:, 0], H[:, -1]),
        ("overlap", [H[:, 0], H[0, :]], [H[:, -1], H[-1, :]]),
    ]:
        expected = cl.align_score(x, y, mode=mode, **scoring)
        assert r.solve(start=start, end=end).value == r.value(start=start, end=end) == expected
    assert r.value(start=H[0, 0], end=H[-1, -1], band=3) == cl.align_score(x, y, band=3, **scoring)


def test_edit_distance_gives_the_built_in_value():
    x, y = letters(1, 1500) + "é😀", letters(2, 1300) + "😀"
    r = Recurrence(len(x) + 1, len(y) + 1, maximize=False)
    (i, j), a, b, E = r.indices, r.array(x), r.array(y), r.table("E")
    E[i, j] = best(E[i - 1, j - 1] + (a[i - 1] != b[j - 1]), 1 + E[i - 1, j], E[i, j - 1] + 1)
    assert r.solve(start=E[0, 0], end=E[-1, -1]).value == cl.edit_distance(x, y)


@pytest.mark.parametrize("window", [None, 25])
def test_dtw_gives_the_built_in_cost_and_path(window):
    x, y = np.random.default_rng(0).normal(size=(2, 600)).cumsum(axis=1)
    r = Recurrence(len(x) + 1, len(y) + 1, maximize=False)
    (i, j), a, b, W = r.indices, r.array(x), r.array(y), r.table("W")
    W[i, j] = best(W[i - 1, j - 1], W[i - 1, j], W[i, j - 1]) + (a[i - 1] - b[j - 1]) ** 2
    expected = cl.dtw(x, y, window=window)
    for found in on_every_setting(
        lambda **k: r.solve(start=W[0, 0], end=W[-1, -1], band=window, **k)
    ):
        assert found.value == expected.cost
        assert np.array_equal(found.path[1:] - 1, expected.path)


def test_five_tables_of_50_000_squared_fit_in_16_megabytes():
    x = letters(1, 50_000)
    y = x[:10_000] + x[10_300:40_000] + letters(2, 300) + x[40_000:]
    r, H = gapped(x, y, [(4, 2), (24, 1)])
    found = r.solve(start=H[0, 0], end=H[-1, -1], memory="16MB")
    assert found.value == 2 * 49_700 - 2 * (24 + 300)
    assert found.tables.count("D24") == found.tables.count("I24") == 300
    assert found.stats.peak_bytes <= 16e6
    assert found.stats.work < 1.25 * len(x) * len(y)


def test_a_wide_knapsack_takes_little_more_than_one_pass():
    rng = np.random.default_rng(0)
    sizes, worths, capacity = rng.integers(1, 400, 2000), rng.integers(1, 1000, 2000), 200_000
    solve = knapsack(sizes, worths, capacity)
    found = solve(threads=2)
    taken = np.array(found.moves[1:]) == "take"
    assert worths[taken].sum() == found.value
    assert sizes[taken].sum() <= capacity
    assert found.stats.work < 1.2 * len(sizes) * capacity
    assert found.stats.peak_bytes < len(sizes) * capacity / 8
    assert solve(threads=1, memory="6MB") == found


def test_a_solution_names_its_tables_and_moves():
    r, H = gapped("ACGTTTACG", "ACGACG", [(4, 2)])
    found = r.solve(start=H[0, 0], end=H[-1, -1])
    assert found.tables == ("H",) * 4 + ("D4",) * 3 + ("H",) * 4
    assert found.moves == ("start", *"000", "open", "extend", "extend", *"1000")
    assert found.path[3:8].tolist() == [[3, 3], [4, 3], [5, 3], [6, 3], [6, 3]]
    assert (found.stats.method, knapsack([1], [1], 1)().stats.method) == ("grid", "rows")
    matplotlib.use("Agg")
    ax = found.plot()
    assert np.array_equal(ax.lines[0].get_xydata(), found.path[:, ::-1])
    matplotlib.pyplot.close(ax.figure)


def test_ends_tie_by_row_then_column_then_as_listed():
    r = Recurrence(3, 3)
    (i, j), (A, B) = r.indices, r.tables("A", "B")
    A[i, j], B[i, j] = A[i - 1, j], A[i, j]

    def last(*end):
        found = r.solve(start=A[0, :], end=end)
        return found.tables[-1], *found.path[-1]

    assert last(A[2, 0], B[1, 2]) == ("B", 1, 2)
    assert last(A[1, 2], B[1, ::-1]) == ("B", 1, 0)
    assert last(B[1, 1], A[1, 1]) == ("B", 1, 1)


@pytest.mark.parametrize("maximize", [True, False])
def test_integers_are_exact_at_the_edge_of_every_width(maximize):
    for bits in (12, 13, 14, 15, 28, 29, 30, 31, 53, 59):
        for step in (2**bits - 1, 2**bits + 1, 1 - 2**bits, -(2**bits)):
            value = column(lambda r, i, step=step: step, maximize=maximize)
            assert (value, type(value)) == (3 * step, int)
            with pytest.raises(cl.NoPathError):
                column(lambda r, i, step=step: np.where(i == 1, r.array([])[i], step))


def test_a_literal_infinity_keeps_integers_exact():
    large = 2**57 + 1
    value = column(lambda r, i: np.where(i > 0, large, -np.inf) + i)
    assert (value, type(value)) == (3 * large + 6, int)
    narrowest = column(lambda r, i: r.array([9, 4, 7])[i - 1], initial=np.inf, adjust=np.minimum)
    assert (narrowest, type(narrowest)) == (4, int)
    assert column(lambda r, i: 1, initial=np.inf) == math.inf
    assert type(column(lambda r, i: 1.0)) is type(column(lambda r, i: 1, initial=0.0)) is float


def test_overflow_is_an_error():
    for term, text in [
        (lambda r, i: 2**61, "values of paths"),
        (lambda r, i: r.array([2**40] * 4)[i] ** 2 % 5, "a term could pass 64 bits"),
        (lambda r, i: -r.array([-(2**63)] * 4)[i], "a term could pass 64 bits"),
        (lambda r, i: i + 2**63, "does not fit 64"),
        (lambda r, i: r.array(np.full(4, 2**63, np.uint64))[i], "does not fit 64"),
        (lambda r, i: 1e308, r"T\[2, 0\] overflows float64"),
    ]:
        with pytest.raises(OverflowError, match=text):
            column(term)
    with pytest.raises(OverflowError, match="2⁵³"):
        column(lambda r, i: 2**53 + 1, initial=np.inf, adjust=np.minimum)


@pytest.mark.parametrize("is_grid", [True, False])
@pytest.mark.parametrize(
    ("term", "text"),
    [
        (lambda x: 6 // x, "divides by zero"),
        (lambda x: 6 % x, "divides by zero"),
        (lambda x: 6 / x, "divides by zero"),
        (lambda x: np.sqrt(x - 0.5), "NaN"),
        (lambda x: np.minimum(x * np.inf, 1), "NaN"),
        (lambda x: x * np.inf > 0, "NaN"),
    ],
)
def test_a_fault_counts_only_in_a_move_that_otherwise_exists(term, text, is_grid):
    data = np.ones((70, 90), int)
    data[50, 60] = 0

    def solve(guard, first_column):
        r = Recurrence(*data.shape)
        (i, j), T = r.indices, r.table("T")
        x = r.array(data)[i, j]
        other = T[i, j - 1] if is_grid else T[i - 1, j - 1]
        T[i, j] = best(other, down=guard(T[i - 1, j] + term(x), x))
        return r.solve(start=T[0, first_column], end=T[-1, -1])

    with pytest.raises(ValueError, match=rf"the move down into T\[50, 60\] .*{text}"):
        solve(lambda move, x: move, 60)
    assert solve(lambda move, x: move, 61).path[0, 1] == 61
    assert solve(lambda move, x: move.when(x), 60).path[0, 1] == 60


def test_an_array_is_read_in_place_and_freed_with_its_recurrence():
    r, data = Recurrence(3, 1), np.zeros(3, np.float32)
    (i, j), T = r.indices, r.table("T")
    T[i, j] = T[i - 1, j] + r.array(data)[i]
    data[2] = 0.1
    assert r.value(start=T[0, 0], end=T[2, 0]) == float(data[2])
    kept = weakref.ref(data)
    gc.disable()
    try:
        del r, T, data
        assert kept() is None
    finally:
        gc.enable()


def test_text_of_every_kind_gives_code_points():
    for text in [
        "ANN",
        b"ANN",
        bytearray(b"ANN"),
        np.array(list("ANN")),
        np.array(list("ANN"), "S1"),
        "😀NN",
    ]:
        assert column(lambda r, i, text=text: r.array(text)[i - 1] == "N") == 2


@pytest.mark.parametrize("is_grid", [True, False])
def test_an_array_that_changes_during_the_call_is_never_read_outside(is_grid):
    """The ranges that chose the lanes then no longer hold."""
    jumps, is_over = np.ones(600, np.int64), threading.Event()
    r = Recurrence(600, 600)
    (i, j), jump, T = r.indices, r.array(jumps), r.table("T")
    weight = r.array(np.arange(16).reshape(4, 4))
    if is_grid:
        moves = T[i, j - 1], T[i - 1, j - 1] + weight[jump[i], jump[j]] // jump[j] % 7
    else:
        moves = T[i - 1, j - jump[i]] + weight[jump[i], j], T[i - 1, jump[i]], T[i - 1, jump[j]]
    T[i, j] = best(T[i - 1, j], *moves)

    def scribble():
        rng = np.random.default_rng(0)
        while not is_over.is_set():
            jumps[:] = rng.choice([-(2**63), -(2**40), -1, 0, 700, 2**31, 2**63 - 1], 600)
            jumps[:] = rng.integers(1, 3, 600)
            is_over.wait(1e-4)

    scribbler = threading.Thread(target=scribble)
    scribbler.start()
    try:
        for memory in [None, 400_000] * 15:
            try:
                path = r.solve(start=T[0, :], end=T[-1, :], memory=memory).path
            except (ValueError, OverflowError):
                continue
            assert 0 <= path.min() <= path.max() < 600
    finally:
        is_over.set()
        scribbler.join()


def test_many_moves_tables_and_operations_work():
    steps = np.random.default_rng(0).normal(size=(5, 300, 300))
    r = Recurrence(6, 300)
    (t, s), step, V = r.indices, r.array(steps), r.table("V")
    V[t, s] = best(*(V[t - 1, u] + step[t - 1, u, s] for u in range(300)))
    found, values = r.solve(start=V[0, :], end=V[-1, :]), np.zeros(300)
    for matrix in steps:
        values = (values[:, None] + matrix).max(axis=0)
    assert found.value == values.max()
    assert list(map(int, found.moves[1:])) == found.path[:-1, 1].tolist()

    r = Recurrence(2, 2)
    (i, j), tables = r.indices, r.tables(*map(str, range(64)))
    for number, table in enumerate(tables):
        table[i, j] = tables[number - 1][(i, j) if number else (i, j - 1)] + 1
    assert r.value(start=tables[0][0, 0], end=tables[-1][0, 1]) == 127
    assert column(lambda r, i: sum(i + k for k in range(20_000)), rows=2) == 20_000 * 20_001 // 2


def test_a_move_that_counts_columns_from_the_end_warns():
    r = cl.dp.Recurrence(3, 3)
    (i, j), letters, T = r.indices, r.array(list("ABC")), r.table("T")
    with pytest.warns(cl.InputWarning, match="do not wrap"):
        T[i, j] = cl.dp.best(T[i - 1, j] + letters[j], T[i - 1, -1] + 1000)
    assert r.value(start=T[0, :], end=T[-1, -1]) == 2 * ord("C")


@pytest.mark.parametrize("threads", [2, 3])
def test_threads_that_run_many_rows_apart_agree_with_a_whole_table(threads):
    """Wide rows with short moves are shared as parallelograms, whose cuts every path may cross."""
    shifts, (rows, columns) = (0, -8, 8, -1), (300, 6001)
    gains = np.random.default_rng(threads).integers(3, size=(rows, columns)).astype(float)
    table = np.full((rows + 1, columns + 16), -np.inf)
    table[0, 8:-8] = 0
    for row in range(rows):
        above = [table[row, 8 + shift :][:columns] for shift in shifts]
        table[row + 1, 8:-8] = np.max(above, axis=0) + gains[row]
    r = Recurrence(rows + 1, columns)
    (i, j), gain, T = r.indices, r.array(gains), r.table("T")
    T[i, j] = best(*(T[i - 1, j + shift] for shift in shifts)) + gain[i - 1, j]
    for end in range(1500, 4600, 250):
        found = r.solve(start=T[0, :], end=T[-1, end], threads=threads)
        path = [end]
        for row in reversed(range(rows)):
            path.append(max((path[-1] + by for by in shifts), key=lambda at: table[row, 8 + at]))
        assert (found.value, found.path[::-1, 1].tolist()) == (table[-1, 8 + end], path)
