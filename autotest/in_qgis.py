"""Runs a function of a test module inside headless QGIS, in a process of its own."""
import os
import pathlib
import subprocess
import sys


def in_qgis(function, environment=None):
    folder = os.getcwd()
    script = (f"import sys; sys.path[:0] = [{str(pathlib.Path(__file__).parent)!r}];"
              "sys.path.append('/usr/share/qgis/python/plugins');"
              "from qgis.core import QgsApplication;"
              f"app = QgsApplication([], False, {folder!r}); app.initQgis();"
              f"import {function.__module__} as tests, os; tests.{function.__name__}();"
              "sys.stdout.flush(); os._exit(0)")
    done = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True,
                          env={**(environment or os.environ), "XDG_RUNTIME_DIR": folder})
    assert done.returncode == 0, done.stderr
    return done.stdout
