"""What is known of the libraries that a script imports, short of computing their functions."""

from __future__ import annotations

import builtins
import sys

from dpcore.io.readers.scripts.python import numerics
from dpcore.io.readers.scripts.values import spaced

# Their functions leave the arguments alone, but for those in WRITERS, and for out= and overwrite_a=.
_TRUSTED = frozenset(
    spaced(
        """IPython autograd casadi cmath control cvxopt cvxpy do_mpc filterpy gym gymnasium h5py ipywidgets jax
        matplotlib mpl_toolkits numpy osqp pandas plotly pylab rich scipy seaborn sklearn slycot sympy tabulate torch
        tqdm"""
    )
) | (
    sys.stdlib_module_names - {"operator", "ctypes", "functools", "heapq", "bisect", "runpy", "importlib", "threading"}
)
WRITERS = frozenset(
    spaced(
        """fill_diagonal put put_along_axis putmask place copyto shuffle at nan_to_num setattr delattr __setitem__"""
    )
)
# Methods that change their own object.
MUTATORS = frozenset(
    spaced(
        """append extend insert pop popitem remove clear reverse sort update setdefault fill put itemset resize
        partition setfield byteswap __setitem__ __iadd__ __isub__ __imul__ __itruediv__"""
    )
)
# Functions and methods whose result can share memory with what they were given, or contain it.
ALIASING = frozenset(
    spaced(
        """asarray asanyarray asmatrix ascontiguousarray asfortranarray array mat matrix reshape ravel transpose
        squeeze view flip fliplr flipud rot90 diagonal diag einsum swapaxes moveaxis rollaxis expand_dims broadcast_to
        atleast_1d atleast_2d atleast_3d split hsplit vsplit array_split as_strided real imag nditer from_numpy
        DataFrame astype getattr iter next zip enumerate reversed sorted list tuple dict map filter values items get
        pop copy product chain tqdm"""
    )
)
# These reach the script's variables by name.
OPENERS = frozenset(spaced("exec eval globals locals vars execfile run_path run_module run_cell"))
# These hand the parts of one argument to a function that is another.
MAPPING = frozenset(spaced("map filter sorted starmap apply_along_axis"))
MAGICS = frozenset(spaced("run load store reset reset_selective xdel"))
STOPS = frozenset(("builtins.exit", "builtins.quit", "sys.exit"))
BUILTIN_NAMES = frozenset({*dir(builtins), "exit", "quit", "display", "execfile", "get_ipython"})
_SAME = (
    ("control.matlab.", "control."),
    ("control.statesp.", "control."),
    ("control.xferfcn.", "control."),
    ("control.statefbk.", "control."),
    ("scipy.signal.ltisys.", "scipy.signal."),
    ("jax.numpy.", "numpy."),
    ("jax.scipy.", "scipy."),
    ("autograd.numpy.", "numpy."),
    ("matplotlib.pylab.", "pylab."),
    ("numpy.math.", "math."),
    ("pylab.np.", "numpy."),
)


def canonical(path: str) -> str:
    """The one name of something that several modules offer."""
    for prefix, other in _SAME:
        path = other + path.removeprefix(prefix) if path.startswith(prefix) else path
    module, _, name = path.rpartition(".")
    if module in ("pylab", "scipy"):
        known = (*numerics.NAMES, *numerics.CONSTANTS)
        return next((each for each in (f"numpy.{name}", f"numpy.linalg.{name}") if each in known), path)
    return path


def is_trusted(path: str) -> bool:
    return path.partition(".")[0] in _TRUSTED
