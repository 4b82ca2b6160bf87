site_name: oasopt
strict: true
use_directory_urls: false  # so that the site works from the disk too
exclude_docs: |
  site_hooks.py
  __pycache__/
hooks: [docs/site_hooks.py]
theme:
  name: material
  font: false
  features: [navigation.tabs, navigation.indexes]
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
markdown_extensions: [tables, pymdownx.superfences, pymdownx.highlight]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            merge_init_into_class: true
            extensions: [docs/site_hooks.py:PublicOnly]
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
nav:
  - index.md
  - Researchers:
      - researchers/index.md
      - researchers/thesis.md
      - researchers/models.md
      - researchers/datasets.md
      - researchers/experiments.md
      - researchers/methods.md
      - researchers/bounds.md
      - researchers/shops.md
      - researchers/tasks.md
      - researchers/planning.md
      - researchers/certificates.md
      - researchers/literature.md
  - Planners:
      - planners/index.md
      - planners/without-prices.md
      - planners/machines.md
      - planners/tasks.md
      - planners/page.md
      - planners/reading.md
  - Contributors:
      - contributors/index.md
      - contributors/architecture.md
      - contributors/floating-point.md
  - Benchmarks:
      - benchmarks/index.md
      - benchmarks/researchers.md
      - benchmarks/planners.md
      - benchmarks/contributors.md
      - benchmarks/data.md
  - Reference:
      - reference/problem.md
      - reference/cli.md
      - reference/python.md
      - reference/arguments.md
      - reference/formats.md
      - reference/limits.md
      - reference/glossary.md
