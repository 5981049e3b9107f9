site_name: zrp-traffic
strict: true
exclude_docs: "*.py"
hooks: [docs/site_pages.py]
validation:
  omitted_files: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_options: { warn_missing_types: false }
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Start: index.md
  - Exploring:
      - tutorial.md
      - model.md
      - glossary.md
      - commands.md
  - Presenting and teaching:
      - gallery.md
      - lesson.md
      - presenting.md
      - scenarios.md
  - Research:
      - collecting-data.md
      - python.md
      - output-formats.md
      - theory.md
      - nucleation.md
      - fitting.md
      - mesa.md
      - validation.md
      - paper.md
      - performance.md
  - Reference:
      - reference.md
      - reference-core.md
  - Developing:
      - architecture.md
      - contributing.md
