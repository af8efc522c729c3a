import json

import pytest

from ca3lab.cli.main import main
from ca3lab.errors import Ca3labError
from ca3lab.readers.spike_times import read_spike_times

TIMES_MS = [520, 1900, 3350, 4100]
POPULATION = "individual,spike_ms\n007,520\n007,1900\nb,12.5\n007,3350\n007,4100\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text, *individual):
        (tmp_path / "a.txt").write_text(text, encoding="utf-8")
        return list(read_spike_times(tmp_path / "a.txt", 10_000, *individual))

    return read_text


def lines(unit_ms, row="{}"):
    return "".join(row.format(f"{time / unit_ms:.12g}") + "\n" for time in TIMES_MS)


@pytest.mark.parametrize(
    ("heading", "unit_ms"),
    [
        *[(text, 1000) for text in ("time (s)", "spike_s", '"Time [sec]"', "t/s", "Seconds", "# time(s)")],
        *[
            (text, 1000)
            for text in ("timeSec", "time, s", "# Times in seconds, cell 3\n\nspikes", "time\n(s)")
        ],
        *[
            (text, 1)
            for text in ("spike_ms", "spikes", "Spike(s)", "# after 10 s", "# duration (s): 10\ntime")
        ],
        ("time (µs)", 0.001),
        ("time (min)", 60_000),
    ],
)
def test_a_headings_unit_is_honoured(read, caplog, heading, unit_ms):
    assert read(f"{heading}\n{lines(unit_ms)}") == pytest.approx(TIMES_MS)
    assert not caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "individual,spike_ms\n" + lines(1, "first,{}"),
        "Slice 3\n\nTime (s);Cell\n" + lines(1000, "{};a").replace(".", ","),
        "individual,spike_ms,Remarks\n" + lines(1, "first,{},fine"),
        ",time\n" + lines(1, "0,{}"),
        "time, s\n" + lines(1000).replace(".", ","),
    ],
)
def test_tables_of_one_train(read, text):
    assert read(text) == TIMES_MS


def test_individuals_are_chosen_and_never_pooled(read):
    assert read(POPULATION, "007") == TIMES_MS
    assert read("individual,spike_ms\n") == []
    with pytest.raises(Ca3labError, match=r"2 individuals: 007, b\. Choose one with --individual"):
        read(POPULATION)
    with pytest.raises(Ca3labError, match="no times of `7`"):
        read(POPULATION, "7")
    with pytest.raises(Ca3labError, match="no column `individual`"):
        read(lines(1), "007")


@pytest.mark.parametrize(
    ("text", "individual", "warning"),
    [("", "", "holds no times"), ("0.5\n1.9\n", "", "as if in seconds"), (POPULATION + "B,9\n", "b", "`B`")],
)
def test_what_may_be_a_slip_is_named(read, caplog, text, individual, warning):
    read(text, individual)
    assert warning in caplog.text


@pytest.mark.parametrize("line", ["O.52", "t=520", "cell three", "spike at 12"])
def test_text_above_the_times_is_not_skipped_in_silence(read, caplog, line):
    assert read(f"{line}\n{lines(1)}") == TIMES_MS
    assert f"line 1: skipped `{line}`" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("NA\n520\n", "line 1: `NA` is not"),
        ("520\n#N/A\n", "line 2: `#N/A` is not"),
        ("520\n#VALUE!\n", "line 2"),
        ("time (samples)\n520\n", "no unit of time"),
        ("time (beats)\n520\n", "no known unit"),
        ("# in seconds\ntime (ms)\n5\n", "different units"),
        ("time (s)\n520\n", "line 2: 520000 ms lies outside"),
        ("time,amplitude\n520,3\n", "has the columns time, amplitude"),
        ("trial,time\n1,520\n2,30\n", "2 individuals"),
        ("individual,spike_ms\na,520\na,\n", "line 3"),
    ],
)
def test_what_would_need_a_guess_is_refused(read, text, message):
    with pytest.raises(Ca3labError, match=message):
        read(text)


def test_the_command_gives_one_result_for_each_form_of_a_train(tmp_path, capsys):
    source = tmp_path / "in.txt"
    source.write_text("27.1\n515\n1893\n3000\n")

    def information(text, *flags):
        (tmp_path / "out.txt").write_text(text)
        assert (
            main(["information", str(tmp_path / "out.txt"), str(source), "--duration-s", "10", *flags]) == 0
        )
        return json.loads(capsys.readouterr().out)

    plain = information(lines(1))
    assert information("time (s)\n" + lines(1000)) == plain
    assert information(POPULATION, "--individual", "007") == plain
