site_name: fastwit
site_description: Tells whether Hermitian matrices are entanglement witnesses, and proves every verdict
copyright: © The fastwit authors. MIT licence.
use_directory_urls: false # so that the pages can be read as files
exclude_docs: |
  hooks.py
  __pycache__/
hooks: [docs/hooks.py]
extra_css: [manual.css]
watch: [fastwit]

theme:
  name: material
  font: false # web fonts would need the network
  features: [navigation.footer, navigation.sections]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      toggle: {icon: material/weather-night, name: Switch to the dark theme}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      toggle: {icon: material/weather-sunny, name: Switch to the light theme}

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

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
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            line_length: 88
            members_order: source
            separate_signature: true
            show_bases: true
            show_labels: false
            show_overloads: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - First tasks:
      - tasks.md
      - examples.md
  - Guides:
      - witnesses.md
      - states.md
      - measured.md
      - minimum.md
      - optimality.md
      - questions.md
      - ensembles.md
      - volumes.md
      - verifying.md
      - toqito-qetlab.md
  - Methods:
      - guarantee.md
      - paper.md
      - squares.md
      - separability.md
      - integration.md
      - performance.md
      - architecture.md
  - Reference:
      - api.md
      - commands.md
      - running.md
      - formats.md
      - text.md
      - certificates.md
      - limits.md
