"""Random MATLAB scripts, written to try the grammar's precedence and spacing, and every kind of subscript."""

import random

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
