title: The Allee Effect in Two-Species Models
author: ""
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, .venv, lib, tests, tools, START.md, ".*", "**/.ipynb_checkpoints"]

# The launch and source buttons use the git remote "origin", and are left out if there is none.
# To choose another repository, give its address here.
repository:
  url: ""
  branch: HEAD

execute:
  execute_notebooks: cache
  timeout: 300
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

html:
  # Where the site is published. The students' notebooks install the library from there, and link
  # to it. For a repository on GitHub it may stay empty, and is then that of GitHub Pages.
  baseurl: ""
  home_page_in_navbar: true
  extra_footer: Text under CC BY 4.0. Code under the MIT License.

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx_proof
  local_extensions:
    captions: book/_ext
    claims: book/_ext
    download: book/_ext
    execution: book/_ext
    formulas: book/_ext
    front: book/_ext
    numbering: book/_ext
    pages: book/_ext
    repository: book/_ext
    search: book/_ext
    solutions: book/_ext
    sources: book/_ext
    stills: book/_ext
    terms: book/_ext
    widgets: book/_ext
  recursive_update: true
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    html_context: {default_mode: auto}
    html_css_files: [book.css]
    html_show_copyright: false
    html_static_path: [book/_static]
    html_theme_options:
      footer_content_items: [extra-footer.html]
    myst_heading_anchors: 3
    # As fields, attributes would have their types in plain words read as references.
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    napoleon_use_rtype: false
    nb_execution_raise_on_error: true
    nb_render_markdown_format: myst
    # A widget's own HTML stands in for the live widget, which would need a kernel and a CDN.
    nb_ipywidgets_js: {}
    nb_mime_priority_overrides: [[html, application/vnd.jupyter.widget-view+json, null]]
    templates_path: [book/_templates]
