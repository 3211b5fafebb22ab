"""Random scripts, to be read here and run by Octave or Python."""

import random
import textwrap

_START = "a = 2; b = -3; r = [4 -1 2]; c = [1; 0; -2]; M = [2 -1 0; 1 3 -2; 0.5 0 1]; N = [1 2 3; 0 -4 5]; E = [];"
_NAMES = ("a", "b", "r", "c", "M", "N", "E")
_OPERATORS = ("+", "-", "+", "-", "*", "*", ".*", "/", "./", "\\", "<", ">=", "==", "~=", "&", "|")
_OF_ONE = (
    "abs", "sum", "max", "min", "diag", "size", "numel", "length", "round", "fix", "cumsum", "fliplr", "triu", "any",
    "all", "find", "prod", "sign", "isempty", "sort", "diff", "transpose", "nnz", "flip", "atan",
)  # fmt: skip
_OF_TWO = ("kron", "blkdiag", "max", "mod", "rem", "horzcat", "vertcat", "isequal")
_SUBSCRIPTS = (":", "1", "2", "end", "end-1", "1:2", "[2 1]", "[1; 2]", "2:end", "end:-1:1", "[true false]", "[]", "a")


def script(seed):
    """MATLAB that tries the grammar's precedence and spacing, and every kind of subscript."""
    draw = random.Random(seed)

    def subscripts(name, more=()):
        if draw.random() < 0.2:
            return f"{name} {draw.choice(['<', '>', '~='])} {draw.randint(0, 2)}"
        return ", ".join(draw.choice(_SUBSCRIPTS + more) for _ in range(draw.randint(1, 2)))

    def term(depth):
        name, kind = draw.choice(_NAMES), draw.random()
        if depth == 0 or kind < 0.15:
            return draw.choice([name, name, "2", "0.5", "3.", "1e1", ".25"])
        if kind < 0.3:
            return f"{name}({subscripts(name)})"
        if kind < 0.42:
            return f"{draw.choice(_OF_ONE)}({expression(depth - 1)})"
        if kind < 0.48:
            return f"{draw.choice(_OF_TWO)}({expression(depth - 1)}, {expression(depth - 1)})"
        if kind < 0.65:
            return "[" + draw.choice([" ", ", ", "; ", "\n", " ...\n "]).join(expression(depth - 1) for _ in "ab") + "]"
        if kind < 0.7:
            return f"({draw.choice(['1', 'b', '-a'])}:{draw.choice(['', '0.5:', '-1:'])}{draw.choice(['a+1', 'b-1'])})"
        return f"({expression(depth - 1)})"

    def expression(depth):
        text = (
            draw.choice(["", "", "", "-", "~"]) + term(depth) + draw.choice(["", "", "", "", "'", ".^2", "^2", "^-1"])
        )
        if draw.random() < 0.45:
            text += draw.choice(["{}", " {} ", "{} "]).format(draw.choice(_OPERATORS)) + term(depth)
        return text

    def statement():
        name, kind = draw.choice(_NAMES[2:]), draw.random()
        if kind < 0.5:
            return f"x = {expression(2)};"
        if kind < 0.75:
            return f"{name}({subscripts(name, ('end+1', '5'))}) = {draw.choice([expression(0), expression(1)])};"
        if kind < 0.82:
            return f"{name}({subscripts(name)}) = [];"
        if kind < 0.91:
            return f"if {expression(1)}\n x = 1;\nelseif {expression(0)}, x = 2;\nelse x = 3; end"
        return f"for k = {term(1)}\n x = k; if {expression(0)}, break; end\n a = a + 1;\nend"

    return f"{_START}\n{statement()}\n"


# `hidden` is a function that the real language has and the reader has not. {0} and {1} are blocks.
_MATLAB = (
    "A = [1 2; 3 4]; B = 2 * A; k = 1; p.m = A; q.m = B;",
    "k = k + 1|k = hidden(k)|A = B|B = A'|A(1) = k|B(hidden(k) + 1, :) = 7|A = A + k|p.m = A|p.n = k|q = p|A = q.m"
    "|p.m(2) = hidden(1)|[k, B] = deal(2, A)|eval('B(3) = 9')|k = 0|A(A > 2) = k",
    ("if {test}\n{0}\nelse\n{1}\nend", "for i = 1:2\n{0}\nif {test}, {jump}; end\n{1}\nend",
     "{0}\nif {test}, return; end",
     "for i = 1:hidden(k)\n{0}\nend", "try\n{0}\nif {test}, error('no'); end\n{1}\ncatch\nk = 5;\nend",
     "switch k\ncase 1\n{0}\notherwise\n{1}\nend"),
)  # fmt: skip
_PYTHON = (
    "from mine import hidden, tweak\nA = np.array([[1., 2], [3, 4]]); B = 2 * A; k = 1; L = [A]; p = {'m': B}\n"
    "def f(X, k):\n if k > 1: return X\n X[1, 1] += 1\n return X.copy()",
    "k = k + 1|k = hidden(k)|A = B|B = A.T|B = A.copy()|A[0, 0] = k|B[hidden(k)] = 7|A += k|A = A + k|L.append(B)"
    "|L[-1][1] = 5|A = L[hidden(k) - 1]|p['m'] = A|p['m'] *= 2|tweak(B)|A, B = B, A|B = f(A, k)|k = 0|L = [B] + L"
    "|B = A if k else B|A = np.swapaxes(B, 0, 1)|L[0] = B|B = p.get('m')|L = [X for X in L + [A] if k or X is A]",
    ("if {test}:\n{0}\nelse:\n{1}", "for i in range(2):\n{0}\n if {test}: {jump}\n{1}", "for B in L[:2]:\n{0}",
     "for i in range(3 * hidden(k)):\n{0}", "try:\n{0}\n if {test}: raise ValueError\n{1}\nexcept ValueError:\n k = 5"),
)  # fmt: skip


def with_hidden_parts(seed, language):
    """Loops and branches, some of which turn on values that the reader cannot know."""
    draw = random.Random(seed)
    start, simple, compound = {"m": _MATLAB, "py": _PYTHON}[language]

    def block(depth):
        return "\n".join(statement(depth) for _ in range(draw.randint(1, 4 if depth == 2 else 2)))

    def statement(depth):
        if not depth or draw.random() < 0.7:
            return draw.choice(simple.split("|")) + ";"
        test = draw.choice(["k > 1", "k == 1", "hidden(k)", "hidden(0)", "hidden(1)"])
        blocks = [textwrap.indent(block(depth - 1), " ") for _ in range(2)]
        return draw.choice(compound).format(*blocks, test=test, jump=draw.choice(["break", "continue"]))

    return f"{start}\n{block(2)}\n{block(2)}\n"
