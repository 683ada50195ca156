import pytest
from markdown_it import MarkdownIt

from meshanalytic import Table

HOSTILE = r"\input{x} & 100% $a_b$ #1 |c| <b>*d*</b> [e](f) ~^" + "\x1b[31m\n"
FOR_PEOPLE = ("text", "markdown", "latex")


def test_text(calculated):
    assert calculated(hops=[9, 10], gap=1.0).render().splitlines() == [
        "mesh, 10 nodes a group, rayleigh channel, id detector",
        "SNR per link: γ = 3 dB (Eb/N0 = -0.01 dB)",
        "",
        "hops        BER  BER by eq. 44  rel. error",
        "----  ---------  -------------  ----------",
        "   9  1.000e-09      3.679e-10       1e-07",
        "  10  1.000e-10      3.679e-11       1e-07",
        "",
        "A simulation will show BER, not eq. 44, which is only what the nodes believe.",
    ]


def test_one_hop_is_a_direct_link_except_in_diversity(calculated):
    assert calculated(hops=1).render().startswith("one direct link, rayleigh channel")
    assert calculated(topology="diversity").render().startswith("diversity, 10 branches")


def test_a_solution_shows_its_target_however_small():
    rows = [{"ber": 0.1, "target_ber": 0.0, "log10_target_ber": -400.0, "target_met": False}]
    assert Table("solve", rows).render().splitlines()[-1].split() == ["1.000e-01", "1e-400", "no"]


def test_answers_that_agree_get_no_note(calculated):
    assert "simulation" not in calculated().render()
    assert "simulation" not in calculated(gap=0.01, error=0.01).render()


def test_an_answer_that_means_nothing_has_no_column(calculated):
    assert "eq. 44" not in calculated(detector="map", gap=None).render()


@pytest.mark.parametrize(
    ("options", "header", "meaning"),
    [
        ({"snr_db": [0, 0.5]}, "γ (dB)", "γ is the SNR per link, 3.01 dB above Eb/N0"),
        ({"ebn0_db": [0, 0.5]}, "Eb/N0 (dB)", "Eb/N0 is per link, 3.01 dB below the SNR γ"),
        ({"ebn0_db": 5}, "BER", "SNR per link: Eb/N0 = 5 dB (γ = 8.01 dB)"),
    ],
)
def test_the_snr_axis_is_always_named(calculated, options, header, meaning):
    lines = calculated(hops=2, **options).render().splitlines()
    assert lines[1] == meaning
    assert lines[3].lstrip().startswith(header)


def test_every_varying_input_has_a_column_and_no_other(calculated):
    table = calculated(hops=2, detector=["id", "mrc"], quantize=[None, 4], snr_db=[0, 1e-9])
    lines = table.render().splitlines()
    assert lines[3].split()[:4] == ["detector", "quantize", "γ", "(dB)"]
    assert len({tuple(line.split()[:3]) for line in lines[5:]}) == len(table) == 6


@pytest.mark.parametrize("format", FOR_PEOPLE)
def test_sampled_rows_and_misses_say_so(calculated, format):
    text = calculated(hops=1, error=0.02, method="sampled-sobol").render(format)
    assert "sampled, misses rtol" in text
    assert "three standard errors" in text
    assert "1.00" not in text
    assert "misses" not in calculated(hops=1).render(format)


@pytest.mark.parametrize(
    ("format", "expected"),
    [("text", "7.354e-1094"), ("markdown", "7.354e-1094"), ("latex", r"$7.354\times 10^{-1094}$")],
)
def test_values_below_the_smallest_float(calculated, format, expected):
    assert expected in calculated(lambda row: -1093.13348, hops=1).render(format)


def test_counts_and_upper_limits(counted):
    lines = [" ".join(line.split()) for line in counted.render().splitlines()]
    assert lines[3] == "hops errors BER 90% interval stopped on"
    assert lines[5] == "1 100 of 1,000,000 1.000e-04 8.414e-05 to 1.181e-04 max-trials"
    assert lines[6].startswith("2 0 of 1,000,000 < 2.996e-06 0 to 2.996e-06")
    assert "seed was 7" in lines[-1]


def test_latex_is_a_booktabs_table(calculated):
    lines = [
        " ".join(line.split()) for line in calculated(hops=[1, 2]).render("latex").splitlines()
    ]
    assert lines[4:8] == [
        r"\begin{tabular}{rrrr}",
        r"\toprule",
        r"hops & BER & BER by eq. 44 & rel. error \\",
        r"\midrule",
    ]
    assert r"$\gamma$ = 3 dB" in lines[3]
    assert all(line.isascii() for line in lines)


def test_latex_sets_the_numbers_of_notes_as_mathematics():
    latex = Table("table", [{"ber": 0.1}], notes=["Floor: 6.8e-03 at -2.5 dB."]).render("latex")
    assert r"Floor: $6.8\times 10^{-3}$ at $-2.5$ dB." in latex


@pytest.fixture
def hostile():
    return Table("check", [{"hops": 1, "label": HOSTILE}], notes=["# " + HOSTILE])


def test_text_cannot_drive_the_terminal(hostile):
    assert all(line.isprintable() for line in hostile.render().split("\n"))
    assert r"\x1b[31m\n" in hostile.render()


def test_markdown_shows_text_as_text(hostile):
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(hostile.render("markdown"))
    inlines = [token.children for token in tokens if token.type == "inline"]
    assert {child.type for children in inlines for child in children} == {"text"}
    shown = HOSTILE.replace("\x1b", r"\x1b").replace("\n", r"\n")
    assert [children[0].content for children in inlines[-2:]] == [shown, "# " + shown]


def test_latex_runs_none_of_the_text(hostile):
    escaped = r"\textbackslash{}input\{x\} \& 100\% \$a\_b\$ \#1 \textbar{}c\textbar{}"
    assert hostile.render("latex").count(escaped) == 2
