"""The variables of a script or a function, and the calls that reach into them without an assignment."""

from __future__ import annotations

import fnmatch
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from dpcore.io.readers.scripts.lineage import Lineage
from dpcore.io.readers.scripts.values import Unknown, spaced

# These set variables that their arguments do not have to name.
SETS_ANYTHING = frozenset(spaced("load run eval evalc evalin assignin source uiimport uiload uiopen keyboard"))
# These set the variables that they name.
DECLARES = frozenset(spaced("syms variable variables expression expressions dual sdpvar binvar persistent"))
CLEARS = frozenset(("clear", "clearvars"))
# Functions that are known to change no variable. Any other name that stands alone could be a script.
SHOWS = frozenset(
    spaced(
        """addpath animatedline ans axes axis bar bdclose beep box cd cla clc clf clock close colorbar colormap
        commandwindow controlSystemDesigner cputime cvx_begin cvx_clear cvx_end cvx_precision cvx_quiet cvx_solver
        damp datacursormode date dbclear dbstop dcgain diary digits disp display dlyap drawnow echo eig fclose fflush
        figure format fprintf gca gcf gram graphics_toolkit grid help hold home ident interp1 isstable legend
        linearSystemAnalyzer loglog ltiview lyap mesh mkdir more movegui newline nexttile ngrid null num2str open
        open_system orient pause pidTuner pidtool pkg plot plot3 pole print printf puts pwd rand randn rltool rng
        roots rotate3d save saveas scatter semilogx semilogy set sgrid sgtitle shg simscape simulink snapnow sprintf
        sqrtm stairs stem subplot surf text tic tiledlayout title toc ver view warning which who whos workspace xlabel
        xlim ylabel ylim zero zgrid zlabel zlim zoom"""
    )
)
_EVERYTHING = ("all", "variables", "-all", "-a", "-variables", "-v", "classes")
_NO_VARIABLES = ("functions", "mex", "java", "import")


@dataclass
class Workspace:
    """If it is `open`, something that was not followed may have made variables of any name."""

    variables: dict[str, Any] = field(default_factory=dict)
    lineage: Lineage = field(default_factory=Lineage)
    open: Unknown | None = None
    # Global variables, and those that a nested function sees. A call could change them.
    shared: set[str] = field(default_factory=set)
    argument_counts: dict[str, int] = field(default_factory=dict)

    def forget(self, names: Sequence[str], why: Unknown) -> None:
        """Variables that are unknown already keep their first cause."""
        self.variables |= {name: why for name in names if not isinstance(self.variables.get(name), Unknown)}

    def forget_all(self, why: Unknown) -> None:
        self.forget(list(self.variables), why)
        self.open = why

    def matching(self, patterns: Sequence[str]) -> list[str]:
        wild = [pattern for pattern in patterns if "*" in pattern or "?" in pattern]
        plain = [pattern for pattern in patterns if pattern in self.variables]
        return plain + [name for pattern in wild for name in fnmatch.filter(self.variables, pattern[:60]) if name]

    def cleared_by(self, words: Sequence[str]) -> list[str] | None:
        """The variables that clear removes when it is given these words. None if they are not understood."""
        if not words or words[0] in _EVERYTHING:
            return list(self.variables)
        if words[0] in ("global", "-global"):
            return self.matching(words[1:]) if words[1:] else [name for name in self.variables if name in self.shared]
        if words[0] in _NO_VARIABLES:
            return []
        split = next((index for index, word in enumerate(words) if word in ("-except", "-x")), len(words))
        if any(word.startswith("-") for word in (*words[:split], *words[split + 1 :])):
            return None
        kept = set(self.matching(words[split + 1 :]))
        return [name for name in (self.matching(words[:split]) if split else self.variables) if name not in kept]
