import pytest

from lifedist import ParameterError, SpecError
from lifedist.r import expose
from tests.r.programs import lifedist, python


def test_the_examples_in_docstrings_print_what_they_show(rpy2, request):
    code = """if True:
        import lifedist.r
        from tests.docstrings import needs_example, public, run_examples

        for name, thing in public(lifedist.r).items():
            if needs_example(thing):
                run_examples(name, thing)
                print(name)
    """
    ran = python(code, cwd=request.config.rootpath).stdout.split()
    assert {"r.crosscheck", "r.expose"} <= set(ran)


def test_a_script_gets_its_arguments_and_gives_its_status(rpy2, tmp_path):
    script = tmp_path / "l'étude 1.R"
    script.write_text(
        'writeLines(commandArgs(TRUE)); pexponentiated_weibull(log(2), 2, 1, 1); message("aside")\n'
        "quit(status = 7)"
    )
    arguments = ("--model", "exponentiated(weibull)", script, "--json", "é b")
    done = lifedist("r", *arguments, status=7, LC_ALL="C.UTF-8")
    assert (done.stdout, done.stderr) == ("--json\né b\n[1] 0.25\n", "aside\n")


def test_an_error_stops_the_script(rpy2):
    done = lifedist("r", "-", feed='ld_model("weibul")\ncat("reached")', status=1)
    assert 'Did you mean "weibull"' in done.stderr
    assert not done.stdout


def test_rs_internet_routines_load_after_work_on_several_threads(rpy2):
    script = "x <- dfew(1:3e5, 1, 1, 1); stopifnot(nzchar(libcurlVersion()))"
    lifedist("r", "-", feed=script, LD_LIBRARY_PATH=None, LIFEDIST_THREADS=None)


def test_expose_ignores_the_callers_conversion_rules_and_survives_many_calls(rpy2):
    python("""if True:
        import gc, sys
        import lifedist as ld, lifedist.r
        import numpy as np
        import rpy2.robjects as ro
        from rpy2.robjects import numpy2ri

        with (ro.default_converter + numpy2ri.converter).context():
            assert lifedist.r.expose() == ()
            assert lifedist.r.expose("kumaraswamy(weibull)", name="kw") == ("kw",)
            gc.collect()
            ours = ld.model("kumaraswamy(weibull)")(a=2, b=3, shape=1.5, scale=2).pdf([1, 2])
            assert (ro.r("dkw(1:2, 2, 3, 1.5, 2)") == ours).all()
            assert ro.r("is.vector(dfew(1:2, 1, 1, 1))")[0]
            assert ro.r("coef(ld_fit(c(1, 2, 3), 'exponential'))").round(6) == 0.5
        before = sys.getrefcount(None)
        ro.r("for (i in 1:3000) dfew(1:3, 1, 1, i)")
        assert sys.getrefcount(None) > before - 1000
    """)


def test_rs_compiled_packages_load_whether_or_not_numpy_came_first(rpy2):
    python(
        """if True:
        import lifedist.r, numpy
        import rpy2.robjects as ro
        ro.r('loadNamespace("lamW")')
        """,
        LD_LIBRARY_PATH=None,
    )
    python(
        """if True:
        import numpy, scipy.special
        import lifedist as ld, lifedist.r
        assert lifedist.r.crosscheck("few", ld.datasets.load("kevlar")).ok
        """,
        LD_LIBRARY_PATH=None,
    )


@pytest.mark.parametrize(
    "command", [("r", "-"), ("r", "--install"), ("crosscheck", "kevlar", "--models", "few")]
)
def test_without_r_it_says_what_to_install(command, tmp_path):
    done = lifedist(*command, status=2, PATH=tmp_path, R_HOME=None)
    assert "Install R" in done.stderr
    assert "Traceback" not in done.stderr


def test_an_rpy2_that_cannot_load_is_explained(r, tmp_path):
    (tmp_path / "rpy2.py").write_text("raise OSError('undefined symbol: R_getVar')")
    program = "import sys; sys.path.insert(0, '.'); import lifedist.r; lifedist.r.expose()"
    complaint = python(program, cwd=tmp_path, status=1).stderr.splitlines()[-1]
    assert "R_getVar" in complaint
    assert "pip install --force-reinstall" in complaint
    assert '"rpy2-rinterface<3.6.6"' in complaint


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "give an R script"),
        (("nowhere.R",), "nowhere.R is not a file"),
        (("--install", "a.R"), "takes no script"),
        (("--library", "here"), "goes with --install"),
    ],
)
def test_a_bad_command_line_is_refused(arguments, words):
    assert words in lifedist("r", *arguments, status=2).stderr


def test_bad_arguments_are_refused_before_r_starts():
    with pytest.raises(SpecError):
        expose("weibul")
    with pytest.raises(ParameterError, match="one model"):
        expose("few", "kpw", name="both")
    with pytest.raises(ParameterError, match="letters"):
        expose("few", name="a b")
