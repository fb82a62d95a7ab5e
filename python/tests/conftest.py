"""These tests run against the installed package, from any folder."""

import json
import os
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import chartlm

DEMO = Path(__file__).resolve().parents[2] / "internal" / "demo"


@pytest.fixture(scope="session")
def demo():
    """The folder of the demo's trees and n-best lists."""
    return Path(os.environ.get("CHARTLM_DEMO", DEMO))


@pytest.fixture(scope="session")
def model_file(tmp_path_factory, demo):
    path = tmp_path_factory.mktemp("model") / "demo.clm"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", chartlm.ChartlmWarning)
        chartlm.train(demo / "train.mrg", dev=demo / "dev.mrg", output=path, models=["ngram", "pcfg", "bihead"], vocab_size=500)
    return path


@pytest.fixture
def model(model_file):
    with chartlm.load(model_file) as loaded:
        yield loaded


@pytest.fixture(scope="session")
def command():
    """Runs the chartlm that pip put beside this Python, and returns its output."""
    def run(*args, text=""):
        program = Path(sys.executable).with_name("chartlm")
        output = subprocess.run([program, *args], input=text, capture_output=True, encoding="utf-8", check=True).stdout
        return [json.loads(line) for line in output.splitlines()] if "--json" in args else output
    return run
