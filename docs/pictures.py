"""Draws the pictures in docs/images from the package's own results: python docs/pictures.py"""

import io
from pathlib import Path

import crestline as cl
import numpy as np
from matplotlib import pyplot
from PIL import Image


def alignment(ax, rng):
    a = "".join(rng.choice(list("ACGT"), 600))
    b = a[:150] + a[250:450] + "".join(rng.choice(list("ACGT"), 60)) + a[450:]
    cl.align(a, b, gap_open=(4, 24), gap_extend=(2, 1)).plot(ax)
    ax.annotate("100 letters deleted (D)", (155, 95))
    ax.annotate("60 letters inserted (I)", (440, 390), ha="right")


def changepoints(ax, rng):
    x = rng.normal(np.repeat([0, 3, 1, 5], [120, 60, 150, 70]))
    cl.changepoints(x, penalty=3 * np.log(len(x))).plot(ax)


def checkpoints(ax, rng):
    cl.checkpoint.Schedule(stages=36, slots=3).plot(ax)


def cluster(ax, rng):
    cl.cluster(rng.normal(np.repeat([2, 9, 14, 25], [120, 60, 90, 30]), 1), 4).plot(ax)


def ctc(ax, rng):
    heard = np.repeat([0, 3, 0, 1, 0, 4, 0, 2, 0], [5, 4, 2, 7, 3, 3, 8, 5, 3])
    logits = rng.normal(size=(len(heard), 5)) + 3.5 * np.eye(5)[heard]
    log_probs = logits - np.log(np.exp(logits).sum(axis=1, keepdims=True))
    cl.ctc_align(log_probs, [3, 1, 4, 2]).plot(ax)


def dtw(ax, rng):
    time = np.linspace(0, 1, 70)
    x, y = np.sin(4 * np.pi * time) + 3, np.sin(4 * np.pi * time**1.6)
    for i, j in cl.dtw(x - 3, y).path:
        ax.plot([i, j], [x[i], y[j]], color="0.75", linewidth=0.6)
    ax.plot(x)
    ax.plot(y)
    ax.set_yticks([3, 0], ["x", "y"])
    ax.set_xlabel("index")


def ensemble(ax, rng):
    centroid = cl.centroid_alignment("GATTTACAGGC", "GATTACAGGC")
    ax.bar(centroid.pairs[:, 1], centroid.probabilities)
    ax.set_xticks(range(10), "GATTACAGGC")
    ax.set(xlabel="letter of b", ylabel="probability of its pair")


def hmm(ax, rng):
    x = rng.normal(0, np.repeat([1, 4, 1, 4, 1], [120, 60, 130, 40, 50]))
    model = cl.hmm.Model([0.5, 0.5], [[0.99, 0.01], [0.01, 0.99]], cl.hmm.Gaussian([0, 0], [1, 16]))
    model.viterbi(x).plot(x, ax)


def lis(ax, rng):
    x = rng.permutation(60)
    indices = cl.lis(x).indices
    ax.plot(x, "o", color="0.75", markersize=4)
    ax.plot(indices, x[indices], "o-", markersize=4)
    ax.set(xlabel="index", ylabel="value")


def seam(ax, rng):
    y, x = np.mgrid[:60, :180]
    blobs = rng.uniform((0, -5), (60, 185), size=(110, 2))
    energy = sum(np.exp(-((y - row) ** 2 + (x - column) ** 2) / 30) for row, column in blobs)
    r = cl.dp.Recurrence(*energy.shape, maximize=False)
    (i, j), e, S = r.indices, r.array(energy), r.table("S")
    S[i, j] = cl.dp.best(S[i - 1, j], S[i - 1, j - 1], S[i - 1, j + 1]) + e[i, j]
    rows, columns = r.solve(start=S[0, :], end=S[-1, :]).path.T
    ax.imshow(energy, cmap="gray")
    ax.plot(columns, rows, color="tab:orange", linewidth=2)
    ax.set(xlabel="column j", ylabel="row i")


def draw_all(folder):
    for draw in (alignment, changepoints, checkpoints, cluster, ctc, dtw, ensemble, hmm, lis, seam):
        figure, ax = pyplot.subplots(figsize=(7, 2.8), layout="constrained")
        draw(ax, np.random.default_rng(0))
        buffer = io.BytesIO()
        figure.savefig(buffer, dpi=110)
        pyplot.close(figure)
        # A palette of 64 colours makes the files about a third of the size.
        image = Image.open(buffer).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE)
        image.save(folder / f"{draw.__name__}.png", optimize=True)


if __name__ == "__main__":
    draw_all(Path(__file__).with_name("images"))
