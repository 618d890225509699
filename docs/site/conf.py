"""Sphinx's settings. The source folder is the repository's root, so links work here as they do in the Markdown."""

import sys
from pathlib import Path

import dsgevar

sys.path.insert(0, str(Path(__file__).parent))

project = "dsgevar"
release = dsgevar.__version__
copyright = "2026 The dsgevar maintainers"

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
    "numpydoc",
    "command_reference",
    "front_page",
    "lexers",
    "python_reference",
]

root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "models/README.md", "docs/**"]
exclude_patterns = [".*", "**/.*", "build", "runs", "tests", "docs/site"]
default_role = "py:obj"  # so that `Fit.policy` in a docstring is a link

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_show_tb = True
nb_execution_timeout = 900  # a first run builds the kernels
nb_merge_streams = True

autodoc_typehints = "none"
autosummary_generate = False
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "pydata_sphinx_theme"
html_title = "dsgevar"
html_copy_source = False
html_static_path = ["static"]
html_css_files = ["manual.css"]
templates_path = ["templates"]
html_sidebars = {"**": ["all-pages"]}
html_theme_options = {"navbar_center": [], "secondary_sidebar_items": ["page-toc"], "show_toc_level": 2}
