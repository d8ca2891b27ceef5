site_name: bivsurv
docs_dir: docs
site_dir: build/site
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  anchors: warn
exclude_docs: tools/
extra_css: [manual.css]
hooks:
  - docs/tools/formulas.py
  - docs/tools/offline.py
markdown_extensions:
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            heading_level: 3
            show_root_heading: true
            show_root_full_path: true
            extensions: [docs/tools/public_names.py]
            show_source: false
            show_bases: false
            filters: ["!^_", "!^(internals|outline)$"]
nav:
  - index.md
  - Start:
      - walkthrough.md
      - choosing.md
      - migrating.md
      - conventions.md
      - upgrading.md
  - Methods:
      - one-lifetime.md
      - joint-formulas.md
      - joint-likelihood.md
      - regression.md
      - inference.md
      - coverage.md
      - simulation.md
  - Files and pictures:
      - input.md
      - command-line.md
      - plots.md
  - Evidence:
      - validation.md
      - properties.md
      - porting.md
      - performance.md
  - Reference:
      - api.md
      - code.md
      - algorithms.md
