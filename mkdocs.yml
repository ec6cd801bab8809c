site_name: pcfgfast
site_description: A fast, exact engine for probabilistic context-free grammars
site_dir: build/site
use_directory_urls: false  # so that the pages also open as plain files
strict: true
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/site/hooks.py]
extra_css: [site/style.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Walkthroughs:
      - walkthroughs/exercise.md
      - walkthroughs/pipeline.md
      - walkthroughs/induction.md
      - walkthroughs/probing.md
      - walkthroughs/rna.md
  - Guide:
      - parsing.md
      - language-models.md
      - uncertain.md
      - training.md
      - treebanks.md
      - parser.md
      - arrays.md
      - pictures.md
      - analysis.md
      - formats.md
      - commands.md
      - nltk.md
      - performance.md
      - limits.md
  - Reference:
      - api.md
      - reference/grammar.md
      - reference/chart.md
      - reference/language-models.md
      - reference/training.md
      - reference/trees.md
      - reference/analysis.md
      - reference/parser.md
      - reference/dense.md
      - reference/torch.md
      - reference/reference.md
      - reference/errors.md
      - reference/commands.md
  - Development:
      - contributing.md
      - architecture.md
      - benchmarks.md

theme:
  name: material
  font: false  # the site loads nothing from other hosts
  features: [navigation.tabs, navigation.footer, navigation.top, content.code.copy, search.highlight, toc.follow]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

markdown_extensions:
  - attr_list
  - mkdocs-click
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            members_order: source
            group_by_category: false
            merge_init_into_class: true
            show_root_heading: true
            show_root_full_path: false
            separate_signature: true
            line_length: 80
            show_source: false
            show_bases: false
            show_symbol_type_heading: true
