"""How pasted matrices are laid out: brackets, rows and cells. What the cells are worth is left to `numbers`."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

from dpcore.base.errors import InputError
from dpcore.io.limits import MAX_VALUES

_ASSIGNMENT = re.compile(r"\A\s*+[A-Za-z_][\w.]*+ *+=")
_CALL = re.compile(r"(?:\w+\.)?(?:array|matrix)\((.*\])[^\[\]]*\)", re.DOTALL)
_COMMENT = re.compile(r"(?m)(?:^|(?<=[\s;\[\]]))(?:%(?! *(?:[\t;]|$))|#(?![A-Z])).*")
_FACTOR = re.compile(r"\A([\d.]++(?:[eE][+-]?\d++)?) *+\*\s*+(?=[\[\n]|(?<=\s)[-\d])(?!10 ?\^)")
_COLUMNS = re.compile(r"(?m)^ *+Columns? \d+(?: (?:through|to|and) \d+)?:? *$")
_LATEX = re.compile(r"\\begin\{\w+\}(?:\{[lcr|]+\})?(.*)\\end\{\w+\}", re.DOTALL)


@dataclass(frozen=True)
class Layout:
    """The text of each row. Cells end at `delimiter`, or without one at spaces and perhaps commas."""

    rows: list[str]
    delimiter: str | None = None
    bracketed: bool = False
    factor: str = "1"

    def comma_meanings(self) -> tuple[Literal["decimal", "thousands", "separator"], ...]:
        """What a comma can be here, the likeliest first."""
        text = "\n".join(self.rows)
        if re.search(r",(?!\d)", text) and self.delimiter is None:
            return ("separator",)
        spaced = self.delimiter is not None or any(" " in row for row in self.rows)
        if self.bracketed and not spaced:
            return ("separator",)
        if (spaced and not self.bracketed) or self.delimiter:
            return ("decimal", "thousands")
        return ("separator", "decimal", "thousands")

    def cells(self, split_commas: bool) -> list[list[str]]:
        if self.delimiter is not None:
            return [row.split(self.delimiter) for row in self.rows]
        return [re.split(r" ?, ?| " if split_commas else " ", row.removesuffix(",").strip()) for row in self.rows]


def split_rows(text: str, name: str) -> Layout:
    """Find the rows of a pasted matrix."""
    text = _ASSIGNMENT.sub("", _COMMENT.sub("", text))
    bare = text.strip().removesuffix(";").strip()
    factor = "1"
    if match := _FACTOR.match(bare):
        factor, bare = match[1], bare[match.end() :]
        text = bare
    if match := _CALL.fullmatch(bare):
        bare = match[1].strip()
        bare = bare if bare.count("[") > 1 else f"[{bare}]"
    if match := _LATEX.match(bare.strip("$ \n")):
        rows, delimiter, bracketed = match[1].replace("\n", " ").split("\\\\"), "&", False
    elif bare.startswith(("[", "{")):
        rows, delimiter, bracketed = _bracketed_rows(bare, name), None, True
    else:
        (rows, delimiter), bracketed = _bare_rows(text, name), False
    if delimiter is None:
        # Spaces around a slash or in 2 * 10^3 are inside an entry.
        rows = [re.sub(r" ?([/*^]) ?", r"\1", re.sub(r"\s+", " ", row)).strip() for row in rows]
    rows = [row for row in rows if row.strip(" \t;,&")]
    if not rows:
        raise InputError(f"{name} is empty. Enter its rows, such as [1 0; 0 1].")
    if sum(row.count(delimiter or " ") + 1 for row in rows) > MAX_VALUES:
        raise InputError(f"{name} is too long. The limit is {MAX_VALUES:,} entries.")
    while delimiter and all(row.rstrip(" ").endswith(delimiter) for row in rows):
        width = min(len(row) - len(row.rstrip(delimiter)) for row in rows) or 1
        rows = [row.rstrip(" ")[:-width] for row in rows]
    return Layout(rows, delimiter, bracketed, factor)


def _bracketed_rows(text: str, name: str) -> list[str]:
    text = text.replace("{", "[").replace("}", "]")
    if text.count("[") != text.count("]"):
        raise InputError(f"{name} has brackets that do not pair up. Check that all of it was pasted.")
    if not text.endswith("]"):
        raise InputError(f"{name} has text after its closing bracket. Paste the matrix alone.")
    inner = text[1:-1]
    if "[" not in inner:
        return re.split(r"[;\n]", re.sub(r"\.\.\. *+\n", " ", inner))
    if "..." in inner:
        raise InputError(
            f"{name} was printed with '...' in place of some entries. In Python, print(M.tolist()) shows them all."
        )
    row = re.compile(r"\[([^\[\]]*+)\]")
    if row.sub("", inner).strip(" \t\n,;"):
        raise InputError(f"{name} must have one pair of brackets around each row, and one around them all.")
    return row.findall(inner)


def _bare_rows(text: str, name: str) -> tuple[list[str], str | None]:
    blocks = [block.strip("\n").split("\n") for block in _COLUMNS.split(text) if block.strip()]
    blocks = [[line for line in block if line.strip()] for block in blocks]
    if len({len(block) for block in blocks}) > 1:
        raise InputError(f"{name} has groups of columns with different numbers of rows. Paste all of it.")
    lines = [" ".join(parts) for parts in zip(*blocks, strict=True)]
    if any("\t" in line.strip() for line in lines) and not any(";" in line or ",\t" in line for line in lines):
        return lines, "\t"
    if len(lines) > 1 and all(";" in line.strip().rstrip(";") for line in lines):
        return lines, ";"
    return [row for line in lines for row in line.split(";")], None
