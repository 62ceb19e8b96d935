site_name: TSC Explorer
strict: true
hooks: [docs/site_hooks.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/your-own-file.md
      - tutorials/teaching.md
      - tutorials/tuning.md
  - Guides:
      - dashboard.md
      - formats.md
      - texts-and-photos.md
      - projects.md
      - sweeps.md
      - library.md
      - command-line.md
      - serving.md
      - upgrading.md
  - Background:
      - method.md
      - rivals.md
      - benchmarks.md
      - reference.md
  - Development:
      - CONTRIBUTING.md
      - architecture.md

theme:
  name: material
  # The theme would fetch its fonts from another host.
  font: false
  features: [navigation.sections, content.code.copy, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default }
    - { media: "(prefers-color-scheme: dark)", scheme: slate }

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  # A numbered list goes on counting after a block of code.
  - sane_lists
  - toc:
      permalink: true
