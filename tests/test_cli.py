import errno
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import urllib.request
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from scipy.io import savemat

import hrfpca_core
from hrfpca_core import FPCA, RFPCA, DataError, MatrixData, export, load_model, prepare, read, steps
from hrfpca_core.cli import main
from hrfpca_core.commands import address, outputs, reading_flags, serve
from hrfpca_core.commands.main import _parse
from hrfpca_core.diagnostics.explaining.explanation import REASONS
from hrfpca_core.io.options import Options

ROOT = Path(__file__).parents[1]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with data.csv, in which "lot 7" is an outlier."""
    values = np.random.default_rng(0).standard_normal((50, 3, 4))
    values[7, 1, 2] += 20
    data = MatrixData(values, [f"lot {i}" for i in range(50)], tuple("abc"), tuple("wxyz"))
    export.write_data(data, tmp_path / "data.csv")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(line):
    try:
        return main(line.split())
    except SystemExit as stop:
        return stop.code


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def is_listening(connection, port):
    return connection.status == psutil.CONN_LISTEN and connection.laddr.port == port


def test_version_and_help(capsys):
    assert run("--version") == 0
    assert capsys.readouterr().out == f"hrfpca {hrfpca_core.__version__}\n"
    assert run("--help") == run("analyze --help") == 0
    shown = capsys.readouterr().out
    assert all(word in shown for word in ("breakdown", "classify", "--no-browser", "--save-model"))


def test_every_reading_option_has_a_flag():
    assert set(reading_flags.READING) == set(Options.__annotations__)


def test_analyze_writes_the_table_and_the_report_and_may_be_run_again(folder, capsys):
    assert run("analyze data.csv --out a/b --method fpca") == run("analyze data.csv --out a/b") == 0
    assert sorted(os.listdir("a/b")) == ["observations.csv", "observations.xlsx", "report.html"]  # noqa: PTH208
    table = pd.read_csv("a/b/observations.csv", index_col="id")
    assert table["squared_distance"].idxmax() == "lot 7" and table["flagged"]["lot 7"]
    assert "analysed with HRFPCA" in Path("a/b/report.html").read_text(encoding="utf-8")
    said = capsys.readouterr()
    assert "Fitted HRFPCA" in said.out and not said.err


def test_the_verdict_leads_and_the_flagged_follow_by_score_with_their_reason(folder, capsys):
    assert run("analyze data.csv --out out --quantile 0.8") == 0
    lines = capsys.readouterr().out.splitlines()
    assert re.match(r"\d+ clear outliers?: lot 7", lines[0])
    table = pd.read_csv("out/observations.csv").query("flagged").nlargest(10, "score")
    listed = [line for line in lines if re.match(r"\d+\. ", line)]
    assert len(listed) == len(table) > 2
    for line, row in zip(listed, table.itertuples(), strict=True):
        assert f". {row.id}: score {row.score:.1f}, {REASONS[row.reason]}" in line
        assert line.endswith("(borderline)") != row.clear


def test_a_saved_model_reads_and_prepares_a_raw_file_by_its_recipe(folder, capsys):
    values = np.random.default_rng(0).lognormal(size=(60, 3, 4)).round(4)
    values[5, 0, 0] = -7
    np.savetxt("raw.txt", values.reshape(60, 12))
    np.savetxt("later.txt", values[4:7].reshape(3, 12), delimiter=";")
    raw = read("raw.txt", shape=(3, 4), header_line=0, missing=-7, separator=" ", transpose=True)
    data = prepare(raw, steps.Log(), steps.Drop("rows", "4"), steps.Drop("observations", "60"))
    model = FPCA().fit(data)
    model.save("model")
    assert run("analyze later.txt --out out --model model") == 0
    scored = pd.read_csv("out/observations.csv")["squared_distance"]
    np.testing.assert_allclose(scored, model.diagnosis_.squared_distance[4:7])
    assert f"Prepared: {data.recipe.steps[0]}" in capsys.readouterr().out


def test_widespread_bad_cells_suggest_the_flag_that_sets_them_aside(folder, capsys):
    rng = np.random.default_rng(0)
    np.save("spiked.npy", rng.standard_normal((120, 6, 8)) + 9 * (rng.random((120, 6, 8)) < 0.04))
    assert run("analyze spiked.npy --out out") == 0
    assert "Consider --cellwise" in capsys.readouterr().out
    assert run("analyze spiked.npy --out out --cellwise --save-model m") == 0
    assert "--cellwise" not in capsys.readouterr().out and load_model("m").cellwise


def test_an_unclear_file_is_refused_with_flags_that_work(folder, capsys):
    savemat("cube.mat", {"X": np.random.default_rng(0).standard_normal((30, 31, 3))})
    assert run("analyze cube.mat --out out") == 1
    (error,) = capsys.readouterr().err.splitlines()
    choices = error.partition("Add one of: ")[2].split(" | ")
    assert choices[0] == "--observation-axis 0" and len(choices) == 3
    assert run(f"analyze cube.mat --out out --method FPCA {choices[0]}") == 0


@pytest.mark.parametrize(
    "options",
    [
        {"rows_from": ["dose", "time of day"], "id_from": ["-x"], "labels_from": [""]},
        {"shape": [8, 8], "header_line": 0, "day_first": False, "transpose": True, "separator": " "},
        {"missing": ["-200", "n/a"], "leave_out": ["-1h"], "parts": ["a/*", "it's"], "window": "day"},
    ],
)
def test_options_written_as_flags_parse_back(options):
    arguments = _parse(["analyze", "file", "--out", "out", *shlex.split(reading_flags.as_flags(options))])
    assert {name: getattr(arguments, name) for name in options} == options


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such file names")
@pytest.mark.parametrize("name", ["~draft", os.fsdecode(b"caf\xe9 \x81")])
def test_odd_file_names_are_read_and_written(folder, capsys, name):
    Path("data.csv").rename(f"{name}.csv")
    assert main(["analyze", f"{name}.csv", "--out", f"{name}-out", "--all", "--save-model", f"{name}.m"]) == 0
    assert main(["analyze", f"{name}.csv", "--out", "again", "--model", f"{name}.m"]) == 0
    assert main(["analyze", f"{name}.absent", "--out", "again"]) == 1
    assert "no file or folder" in capsys.readouterr().err

    Path("set").mkdir()
    for number, matrix in enumerate(read(f"{name}.csv").values):
        np.savetxt(Path("set", f"{name}{number}.txt"), matrix)
    assert main(["analyze", "set", "--out", "third", "--all", "--method", "FPCA"]) == 0
    assert pd.read_csv("third/observations.csv")["id"][0].startswith("café" if "caf" in name else name)


def test_a_study_does_not_write_over_its_input(folder, capsys):
    before = contents(folder)
    assert run("breakdown data.csv -o data.csv") == 1
    assert "would overwrite the input" in capsys.readouterr().err and contents(folder) == before


def test_the_address_follows_streamlits_settings(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    assert address.dashboard_url("::1", 80) == "http://[::1]:80"
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "config.toml").write_text('[server]\nbaseUrlPath = "a"\nsslCertFile = "c.pem"')
    assert address.dashboard_url("127.0.0.1", 80) == "https://127.0.0.1:80/a/"
    monkeypatch.setenv("STREAMLIT_SERVER_BASE_URL_PATH", "/b/c/")
    assert address.dashboard_url("127.0.0.1", 80) == "https://127.0.0.1:80/b/c/"


def test_the_flags_reach_the_reader_and_the_fit(folder):
    fit = "--method RFPCA --components 2 1 --cutoff empirical --quantile 0.9 --standardize rows --seed 4"
    assert run(f"analyze data.csv --out out --all --save-model m {fit} --transpose --separator ,") == 0
    data = read("data.csv", transpose=True)
    model = RFPCA((2, 1), cutoff="empirical", quantile=0.9, standardize="rows", random_state=4).fit(data)
    assert load_model("m").get_params() == model.get_params()
    table = model.diagnosis_.to_frame()
    pd.testing.assert_frame_equal(pd.read_csv("out/observations.csv")[table.columns], table)
    np.testing.assert_allclose(pd.read_csv("out/shapley.csv")["shapley"], model.shapley(data).ravel())
    np.testing.assert_allclose(pd.read_csv("out/scores.csv").iloc[:, 1:], model.transform(data))
    assert read("out/without-outliers.npz").ids == data.take(~model.diagnosis_.flagged).ids


def test_one_new_observation_is_scored_against_a_saved_model(folder, capsys):
    assert run("analyze data.csv --out fit --save-model fit/model.npz") == 0
    export.write_data(read("data.csv").take([7]), "new.csv")
    assert run("analyze new.csv --out new --all --model fit/model.npz") == 0
    fitted, new = (pd.read_csv(f"{name}/observations.csv", index_col="id") for name in ("fit", "new"))
    assert new["squared_distance"].to_dict() == {"lot 7": pytest.approx(fitted["squared_distance"]["lot 7"])}
    assert "without-outliers.npz is not written" in capsys.readouterr().out


def test_a_bundled_dataset_keeps_its_credit(folder):
    assert run("analyze elnino --out out --method FPCA") == 0
    assert "National Weather Service" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("analyze nothing.csv --out out", "no file or folder at nothing.csv"),
        ("analyze in/cut.npy --out out", "cannot be read"),
        ("analyze data.csv", "--out"),
        ("analyze data.csv --out out --method PCA", "invalid choice"),
        ("analyze data.csv --out out --components 9 1", "9"),
        ("analyze data.csv --out out --quantile 2", "quantile"),
        ("analyze data.csv --out out --id-from \x1b[2J", "\\x1b[2J"),
        ("analyze data.csv --out out --method FPCA --support-size 30", "HRFPCA only"),
        ("analyze data.csv --out out --method TPCA --cellwise", "--cellwise applies to HRFPCA only"),
        ("analyze data.csv --out data.csv/out", "is a file, not a folder"),
        ("analyze data.csv --out out --model in/cut.npy", "not a whole HRFPCA model"),
        ("analyze data.csv --out out --model nothing", "no model file"),
        ("analyze data.csv --out out --model in/cut.npy --seed 1", "--seed cannot go with --model"),
        ("analyze data.csv --out out --save-model data.csv", "would overwrite the input"),
        ("analyze data.csv --out out --save-model in/cut.npy", "is not a model"),
        ("analyze data.csv --out out --save-model out/report.html", "the same file"),
        ("analyze in/observations.csv --out in/../in", "would overwrite the input"),
        ("analyze in/observations.csv --out link", "would overwrite the input"),
        ("analyze in --out link/results", "lies in the input folder"),
        ("classify nothing", "neither a file nor a bundled dataset"),
        ("--port 70000", "not a port"),
        ("data.csv", "invalid choice"),
    ],
)
def test_bad_input_gives_one_line_and_changes_nothing(folder, capsys, line, cause):
    Path("in").mkdir()
    Path("in/cut.npy").write_bytes(b"\x93NUMPY")
    Path("in/observations.csv").write_bytes(Path("data.csv").read_bytes())
    Path("link").symlink_to("in")
    before = contents(folder)
    assert run(line) in (1, 2)
    (message,) = capsys.readouterr().err.splitlines()
    assert message.startswith("hrfpca: error: ") and cause in message
    assert contents(folder) == before


def test_an_unwritable_folder_is_refused_before_the_fit(folder, capsys, monkeypatch):
    def refuse(**_):  # A folder's mode would not stop root, who runs many test machines.
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(outputs.tempfile, "TemporaryFile", refuse)
    assert run("analyze data.csv --out out") == 1
    assert capsys.readouterr() == (
        "",
        "hrfpca: error: Cannot write out/observations.csv: Permission denied.\n",
    )


@pytest.mark.parametrize(
    ("failure", "status"), [(OSError(errno.ENOSPC, "Full"), 1), (KeyboardInterrupt(), 130)]
)
def test_a_failure_while_writing_keeps_the_earlier_results(folder, monkeypatch, failure, status):
    def fail(*_, **__):
        raise failure

    Path("observations.csv").write_text("earlier")
    before = contents(folder)
    monkeypatch.setattr(export, "html_report", fail)
    assert run("analyze data.csv --out . --method FPCA") == status
    assert contents(folder) == before


def test_the_dashboard_is_found_in_a_checkout_and_in_a_wheel(tmp_path):
    assert serve.dashboard_folder() == ROOT.resolve()
    package = tmp_path / "hrfpca_core"
    (package / "dashboard" / "pages").mkdir(parents=True)
    with pytest.raises(DataError, match="missing"):
        serve.dashboard_folder(package)
    (package / "dashboard" / "app.py").touch()
    assert serve.dashboard_folder(package) == package / "dashboard"


def test_a_port_in_use_gives_one_line(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert run(f"--port {port} --no-browser") == 1
    assert capsys.readouterr().err == f"hrfpca: error: Port {port} is in use. Choose another with --port.\n"


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("by_keyboard", [True, False])
def test_the_dashboard_starts_from_any_folder_on_loopback_and_ends_cleanly(tmp_path, by_keyboard):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    (tmp_path / "streamlit.py").write_text("raise SystemExit('Imported from the working folder')")
    browser = tmp_path / "browser"
    browser.write_text('#!/bin/sh\necho "opened $1"\n')
    browser.chmod(0o755)
    command = [
        sys.executable,
        "-m",
        "hrfpca_core",
        f"--port={port}",
        *([] if by_keyboard else ["--no-browser"]),
    ]
    process = subprocess.Popen(
        command,
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT), "BROWSER": str(browser)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        url = f"http://127.0.0.1:{port}"
        assert url in process.stdout.readline()
        if by_keyboard:
            assert process.stdout.readline() == f"opened {url}\n"
        server = psutil.Process(next(c.pid for c in psutil.net_connections() if is_listening(c, port)))
        assert server.ppid() == process.pid
        assert {tuple(c.laddr) for c in server.net_connections()} == {("127.0.0.1", port)}
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=60) as page:
            assert page.status == 200
        if by_keyboard:
            os.killpg(process.pid, signal.SIGINT)
        else:
            process.terminate()
        out, err = process.communicate(timeout=60)
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
    assert process.returncode == 0 and not server.is_running()
    assert "Traceback" not in err and "opened" not in out


def test_starting_the_dashboard_loads_no_numerical_library():
    program = """
import sys
from hrfpca_core import cli
from hrfpca_core.commands import main
assert main._parse(["--port", "9000", "--no-browser"]).port == 9000
print([name for name in ("numpy", "pandas", "sklearn", "plotly") if name in sys.modules])
"""
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, check=True
    )
    assert done.stdout.strip() == "[]"
