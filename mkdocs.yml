site_name: crestline
site_description: Exact dynamic programming for Python, in Rust
# Links name their files, so the site can be read from a folder as well as from a server.
# Only the search box needs a server, such as `mkdocs serve`.
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
# docs/hooks.py makes these pages, from the files outside docs/ that the manual links to.
not_in_nav: /files/
hooks: [docs/hooks.py]
watch: [python, examples]
extra_css: [style.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  # Web fonts would need a network.
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, search.highlight]
  icon:
    logo: material/chart-timeline-variant
  palette:
    primary: blue grey
    accent: blue

markdown_extensions:
  - tables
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
          paths: [python]
          options:
            # The reference is read from the source, so building it needs no Rust.
            allow_inspection: false
            extensions: [docs/docstrings.py]
            docstring_section_style: list
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
              warn_missing_types: false
              # tests/test_docstrings.py checks the arguments, several of which may share an entry.
              warn_unknown_params: false
            filters: ["!^_"]
            inherited_members: true
            line_length: 100
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: true
            show_source: false

nav:
  - Start:
      - Home: index.md
      - jobs.md
      - usage.md
      - switching.md
      - examples.md
      - glossary.md
  - Guide:
      - Two sequences:
          - alignment.md
          - edit.md
          - lcs.md
          - gaps.md
          - ensemble.md
      - Many sequences:
          - batches.md
          - many-machines.md
      - Signals:
          - dtw.md
          - hmm.md
          - ctc.md
      - One sequence:
          - changepoints.md
          - cluster.md
          - segment.md
          - lis.md
      - Trees and graphs:
          - trees.md
          - graphs.md
      - Your own recurrence:
          - dp.md
          - recurrences.md
          - checkpoints.md
  - Reference:
      - reference/index.md
      - reference/sequences.md
      - reference/batches.md
      - reference/signals.md
      - reference/hmm.md
      - reference/segments.md
      - reference/graphs.md
      - reference/recurrences.md
      - reference/shared.md
      - limits.md
  - Speed:
      - performance.md
      - cordon.md
  - Internals:
      - architecture.md
      - fuzzing.md
      - Design notes:
          - Two sequences: design/sequences.md
          - Batches: design/batches.md
          - DTW and HMMs: design/signals.md
          - One sequence: design/segmentation.md
          - Trees and graphs: design/graphs.md
          - Memory and threads: design/runtime.md
