"""Builds the compiled modules. SUMU_SANITIZE=1 adds bounds checks, ASan and UBSan."""

import multiprocessing
import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SANITIZE = os.environ.get("SUMU_SANITIZE") == "1"

if sys.platform == "win32":
    compile_args, link_args = ["/O2"], []
elif SANITIZE:
    link_args = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    # Python's own flags include -fwrapv, which would hide signed overflow.
    compile_args = [*link_args, "-O1", "-g", "-fno-wrapv", "-DSUMU_CHECKED=1"]
else:
    # No fused multiply-add: every platform must round occupancies the same way.
    compile_args, link_args = ["-O3", "-g0", "-fno-wrapv", "-ffp-contract=off"], []
    # The C kernels see Cython's structs through structs of their own, and the memo keeps notes
    # among tails. That is valid only if the compiler assumes nothing from a pointer's type.
    compile_args.append("-fno-strict-aliasing")
    if sys.platform == "linux":  # the search is one big unit, in which gcc would stop inlining
        compile_args.append("--param=inline-unit-growth=200")

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["sumu/engine"],
        depends=[header.as_posix() for header in sorted(Path("sumu").rglob("*.h"))],
        extra_compile_args=compile_args,
        extra_link_args=link_args,
    )
    for source in sorted(Path("sumu").rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/checked" if SANITIZE else "build/cython",
        # Any other way of starting a process would run this file again.
        nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,
        compiler_directives={
            "language_level": 3,
            "boundscheck": SANITIZE,
            "initializedcheck": SANITIZE,
            "cdivision": True,
            "auto_pickle": False,
            "freethreading_compatible": True,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
