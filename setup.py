"""Builds the Python package's extension module with CMake, against the system's GDAL."""
import os
import pathlib
import re
import shutil
import sys

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = pathlib.Path(__file__).resolve().parent


class BuildWithCMake(build_ext):
    def build_extension(self, extension: Extension) -> None:
        folder, target = pathlib.Path(self.build_temp), self.get_ext_fullpath(extension.name)
        self.spawn(["cmake", "-S", str(ROOT), "-B", str(folder),
                    f"-DPython_EXECUTABLE={sys.executable}",
                    *os.environ.get("CMAKE_ARGS", "").split()])
        self.spawn(["cmake", "--build", str(folder), "--target", "k2r_python",
                    "--parallel", str(os.cpu_count() or 1)])
        os.makedirs(os.path.dirname(target), exist_ok=True)
        shutil.copy(folder / "python" / "k2r" / os.path.basename(target), target)


setup(version=re.findall(r"project\(k2r VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
      ext_modules=[Extension("k2r._native", [])], cmdclass={"build_ext": BuildWithCMake})
