"""What MkDocs needs beyond docs/: the navigation, the reference, and the linked examples."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
EXAMPLE = re.compile(r"\]\(\.\./(examples/[^)#]+)\)")
STYLE = """
.md-grid { max-width: 76rem }
/* A flag that is broken after its dashes reads as two words. */
.md-typeset td code { display: inline-block }
/* A property's signature only repeats its heading. */
.doc-attribute > .doc-signature { display: none }
"""

# The pages of the reference. A name is public in `lifedist`, unless it is a record that a function
# returns, or belongs to the bridge: those are given by where they are defined.
REFERENCE = {
    "Models": "model catalogue define_model define_baseline define_generator Model"
    " _api.catalogue.Catalogue _api.catalogue.Entry",
    "Distributions": "Distribution stress_strength availability validate_moments"
    " _api.measures.HazardShape _api.life_measures.Replacement _api.validation.MomentValidation",
    "Data": "Data read datasets _api.data.EmpiricalSurvival _api.data.EmpiricalIncidence"
    " _io.datasets.Description",
    "Fits": "fit load_fit Fit _api.predictions.Bounds _api.significance.FitTests"
    " _api.significance.LikelihoodRatio",
    "Comparisons": "compare Comparison",
    "Posteriors": "posterior Posterior",
    "Studies, checks and plans": "simulate Study check _api.checking.Check plan _api.plans.Plan",
    "Plots and reports": "write_report plots",
    "Settings and errors": "set_threads show_config LifedistError DataError ParameterError"
    " SpecError ConvergenceError",
    "The bridge to R": "r._expose.expose r._crosscheck.crosscheck r._findings.Crosscheck"
    " r._locate.RUnavailableError",
}


def _path(title: str) -> str:
    return f"reference/{re.sub(r'[^a-z]+', '-', title.lower())}.md"


def _entry(name: str) -> str:
    *home, last = name.split(".")
    if home[:1] == ["r"]:
        # pyproject.toml installs this folder as lifedist.r, which a reader of source cannot know.
        source, heading = f"r_bridge.{home[1]}.{last}", f"lifedist.r.{last}"
    else:
        source, heading = f"lifedist.{name}", last if home else f"lifedist.{last}"
    options = f"heading: {heading}, toc_label: {last}, show_root_full_path: false"
    if name == "Data":
        # Users make no other class themselves.
        options += ", merge_init_into_class: true"
    return f"::: {source}\n    options: {{{options}}}\n"


def on_config(config: MkDocsConfig) -> None:
    stub = (ROOT / "src/lifedist/__init__.pyi").read_text(encoding="utf-8")
    if missing := set(re.findall(r" as (\w+)", stub)) - set(" ".join(REFERENCE.values()).split()):
        raise PluginError(f"add {sorted(missing)} to REFERENCE in tools/site_hooks.py")
    index = (ROOT / "docs/index.md").read_text(encoding="utf-8")
    config.nav = [{"Contents": "index.md"}]
    for part, text in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", index, re.M):
        pages = re.findall(r"^\| \[(.*?)\]\((.*?)\)", text, re.M)
        config.nav.append({part: [{title: page} for title, page in pages]})
    config.nav.append({"Python, call by call": [{title: _path(title)} for title in REFERENCE]})


def on_files(files: Files, config: MkDocsConfig) -> None:
    pages = (page.content_string for page in files.documentation_pages())
    for example in sorted({name for text in pages for name in EXAMPLE.findall(text)}):
        if (ROOT / example).is_file():
            files.append(File.generated(config, example, abs_src_path=str(ROOT / example)))
    files.append(File.generated(config, "manual.css", content=STYLE))
    for title, names in REFERENCE.items():
        lead = f"# {title}\n\nThe examples assume `import lifedist as ld, numpy as np`.\n"
        text = "\n".join([lead, *map(_entry, names.split())])
        files.append(File.generated(config, _path(title), content=text))


def on_page_markdown(markdown: str, **_: object) -> str:
    return EXAMPLE.sub(r"](\1)", markdown)
