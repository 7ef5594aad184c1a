"""Finds the packages and the kernels, and compiles the kernels on all cores.

A kernel that cannot be compiled is left out, and the package then runs all of them from source.
"""

import os
import shutil
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from setuptools import Extension, find_namespace_packages, setup
from setuptools.command.build import build
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

# Cython's code for memoryviews and functions goes here, and not into every kernel.
SHARED = "treedb.support._cython"
DIRECTIVES = {"auto_pickle": False, "show_performance_hints": False}
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


def kernels():
    sources = sorted(Path("treedb").rglob("*.py"), key=lambda path: -path.stat().st_size)
    return [
        Extension(".".join(path.with_suffix("").parts), [path.as_posix()], optional=True)
        for path in sources
        if path.read_bytes().startswith(b"# cython:")
    ]


class Build(build):
    def run(self):
        # setuptools would ship whatever an earlier version left here, and it could hide a module.
        shutil.rmtree(Path(self.build_lib, "treedb"), ignore_errors=True)
        super().run()


class BuildKernels(build_ext):
    def run(self):
        package = Path("treedb") if self.inplace else Path(self.build_lib, "treedb")
        if self.inplace:
            for stale in package.rglob(f"*{EXTENSION_SUFFIXES[0]}"):
                stale.unlink()
        package.mkdir(parents=True, exist_ok=True)
        names = sorted(extension.name for extension in self.extensions)
        (package / "kernels.txt").write_text("".join(f"{name}\n" for name in names))
        super().run()

    def build_extensions(self):
        from Cython.Build import cythonize

        if not self.can_compile():
            self.warn("there is no working C compiler, so the kernels will run from source")
            return
        translated = cythonize(
            self.extensions,
            build_dir=self.build_temp,
            shared_utility_qualified_name=SHARED,
            compiler_directives=DIRECTIVES,
            nthreads=CORES,
            quiet=True,
        )
        by_name = {extension.name: extension for extension in translated}
        for extension in self.extensions:
            extension.sources = by_name[extension.name].sources
            extension.extra_compile_args = self.flags()
        self.parallel = CORES
        super().build_extensions()

    def build_extension(self, extension):
        try:
            super().build_extension(extension)
        except (BaseError, CCompilerError):
            # What an earlier build made of it would not fit the others.
            Path(self.get_ext_fullpath(extension.name)).unlink(missing_ok=True)
            raise

    def flags(self):
        if self.compiler.compiler_type != "unix":
            return []
        # CFLAGS replaces Python's own flags. -O2 would save a twentieth of the build, and make
        # `minimize` a fifth slower.
        chosen = any(flag.startswith("-O") for flag in os.environ.get("CFLAGS", "").split())
        return ["-g0", "-fwrapv", "-DNDEBUG", *([] if chosen else ["-O3"])]

    def can_compile(self):
        probe = Path(self.build_temp, "probe.c")
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.write_text("#include <Python.h>\n")
        try:
            self.compiler.compile([str(probe)], self.build_temp, include_dirs=self.include_dirs)
        except (BaseError, CCompilerError):
            return False
        return True


if __name__ == "__main__":
    migrations = find_namespace_packages(include=["migrations*"], exclude=["*__pycache__"])
    setup(
        packages=[
            *find_namespace_packages(include=["treedb", "treedb.*"], exclude=["*__pycache__"]),
            *(f"treedb.{name}" for name in migrations),
        ],
        package_dir={"treedb.migrations": "migrations"},
        ext_modules=[Extension(SHARED, [], optional=True), *kernels()],
        cmdclass={"build": Build, "build_ext": BuildKernels},
    )
