"""Scripts that ask for too much, and damaged ones. Either they are read, or an InputError says why not."""

import contextlib
import os
import random
import re
import tracemalloc

import pytest

from dpcore.base.errors import InputError
from dpcore.io.limits import MEGABYTE
from dpcore.io.readers import mlxfile, notebook
from dpcore.io.readers.contents import Choices
from tests.io.scripts import test_documents, test_octave, test_python
from tests.io.scripts.reading import matlab, python, refusal

ROUNDS = int(os.environ.get("DPCORE_FUZZ_ROUNDS", "500"))
TOO_LARGE = [
    (matlab, "x = ones(1, 1e6)' * ones(1, 1e6);"),
    (matlab, "x = ones(1e6, 1) + ones(1, 1e6);"),
    (matlab, "x = kron(ones(1000), ones(1000));"),
    (matlab, "x = repmat(ones(1000), 1000);"),
    (matlab, "x = 1:1e-300:2;"),
    (matlab, "x = 1; x(1e6, 1e6) = 1;"),
    (matlab, "k = ones(1, 1e6); x = k(k', k);"),
    (matlab, "x = expm(1e300 * ones(1400));"),
    (matlab, "x = 'ab'; for k = 1:99, x = [x x]; end"),
    (matlab, "x = f(1); function y = f(n), y = f(n) + f(n); end"),
    (python, "x = 9**9**9"),
    (python, "x = 3\nfor k in range(99): x = x * x"),
    (python, "x = [0] * 10**10"),
    (python, "x = np.zeros((10**5, 10**5))"),
    (python, "x = np.array([[np.zeros(10**4)] * 10**3] * 10**3)"),
    (python, "k = np.zeros(10**6, int); x = np.eye(2)[k[:, None], k]"),
    (python, "x = np.arange(0, 1, 1e-12)"),
    (python, "x = sum(range(10**12))"),
    (python, "x = np.ones(10**6)[:, None] * np.ones(10**6)"),
]


@pytest.mark.parametrize(("read", "text"), TOO_LARGE)
def test_what_is_too_large_is_unknown_before_it_is_made(read, text):
    tracemalloc.start()
    try:
        assert "cannot be read" in refusal(read(text).variables["x"])
        assert tracemalloc.get_traced_memory()[1] < 100 * MEGABYTE
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_a_script_that_computes_too_much_still_gives_what_came_before():
    variables = matlab("A = -1; M = eye(400) + 1e-6; x = ones(1, 400);" + "x = x / M / M;" * 4000).variables
    assert "computes too much" in refusal(variables["x"])
    assert variables["A"] == -1


@pytest.mark.slow
def test_memory_is_counted_for_as_long_as_it_is_held():
    start = "x = zeros(1000);"
    assert matlab(start + "x(1) = 1;" * 60).variables["x"][0, 0] == 1
    copies = matlab(start + "".join(f"y{index} = x + 1;" for index in range(60))).variables
    assert "holds more than 200 MB" in refusal(copies["y59"])


@pytest.mark.slow
def test_calls_that_multiply_reach_the_limit_on_steps():
    text = "def f0(): pass\n" + "".join(f"def f{n + 1}(): " + f"f{n}(); " * 30 + "\n" for n in range(6)) + "f6()"
    with pytest.raises(InputError, match="more than 800,000 steps"):
        python(text)


def mutated(draw, texts):
    """One of the texts, with a few of its words dropped, doubled, or replaced by those of another."""
    words, others = (re.findall(r"\w+|\s+|.", draw.choice(texts)) for _ in range(2))
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(words))
        like = [word for word in others if word[0].isalnum() == words[at][:1].isalnum()]
        words[at] = draw.choice(["", words[at] * 2, draw.choice(others), *draw.choices(like or others, k=5), "1e999"])
    return "".join(words)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("read", "texts"),
    [(matlab, test_octave.WRITTEN + test_octave.MODELS), (python, test_python.SCRIPTS)],
    ids=["m", "py"],
)
def test_only_an_input_error_comes_out_of_a_damaged_script(read, texts):
    draw, count = random.Random(11), 0
    for _ in range(ROUNDS):
        with contextlib.suppress(InputError):
            count += bool(read(mutated(draw, texts)).variables)
    assert count > ROUNDS / 10


def test_only_an_input_error_comes_out_of_a_damaged_document():
    draw, refused = random.Random(11), 0
    documents = {mlxfile: test_documents.mlx(("code", "A = 1;")), notebook: test_documents.ipynb("A = 1", "%%time\nB")}
    for reader, document in documents.items():
        for _ in range(300):
            data = bytearray(document)
            data[draw.randrange(len(data))] = draw.choice([draw.randrange(256), *b'"1[]{}'])
            try:
                reader.read(bytes(data), "", Choices())
            except InputError:
                refused += 1
    assert refused > 200
