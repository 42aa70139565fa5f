import random

import jmespath

from taphole.mes.paths import compiled

PATHS = ["a", "a.b", "a[0]", "a[-2].b", "[1]", "a.b[1][0]", "'x'", "a == 'x'", "a.b[0] == '1'", "a == `1`", "a[*].b"]
PATHS += ["a[1:]", "a[:1][0]", "a || b", "a != 'x'", "'x'.a", "a | b", "a == ''", "(a == 'x').b"]


def drawn(rng, depth=4):
    kind = rng.randrange(4 if depth else 1)
    if kind == 0:
        return rng.choice(["x", "1", "", 1, 0, 1.0, True, None])
    return (
        [drawn(rng, depth - 1) for _ in range(rng.randrange(3))]
        if kind == 1
        else {k: drawn(rng, depth - 1) for k in "ab"}
    )


def test_the_short_cut_finds_what_the_library_finds():
    rng = random.Random(1)
    for document in (drawn(rng) for _ in range(500)):
        for path in PATHS:
            assert repr(compiled(path)(document)) == repr(jmespath.search(path, document)), (path, document)
