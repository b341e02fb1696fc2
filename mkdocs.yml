# python3 .ci/env.py mkdocs serve
site_name: erptides
site_description: Build and compare models of ocean-tidal polar motion and UT1
strict: true
hooks: [docs/site/hooks.py]
watch: [README.md, erptides, erpmodel, validation, plugins]
exclude_docs: |
  site/*.py
  __pycache__/

# hooks.py makes index.md from the README, and the reference from the code.
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Guides:
      - Which table to apply: choosing.md
      - Comparing priors: comparing.md
      - Building a model: building.md
      - Exporting a table: formats.md
      - From Python: python.md
      - Reproduce the paper: paper.md
      - Gallery: gallery.md
  - Input:
      - Session files: sessions.md
      - The session CSV: csv.md
      - Limits: limits.md
  - Background:
      - The statistics: statistics.md
      - The method: method.md
      - Accuracy and speed: accuracy.md
  - Reference:
      - Command line: reference/commands.md
      - erptides: reference/erptides.md
      - erpmodel: reference/erpmodel.md
      - validation: reference/validation.md
      - plugins: reference/plugins.md
  - Extending:
      - Toolkits and plugins: plugins.md
      - Contributing: contributing.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # Web fonts would need the network.
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey }
extra_css: [site/style.css]
use_directory_urls: false

markdown_extensions:
  - attr_list
  - tables
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 2
      # Anchors as GitHub makes them, so that a link works in the plain pages too.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: { warn_missing_types: false }
            docstring_section_style: list
            filters: ["!^_"]
            members_order: source
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_labels: false
