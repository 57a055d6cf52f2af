site_name: optocav
theme:
  name: readthedocs
  highlightjs: false
extra_css:
  - style.css
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            show_root_toc_entry: false
            show_source: false
nav:
  - Start:
      - index.md
  - Recipes:
      - ti-sapphire.md
      - yb-calgo.md
      - thin-disk.md
      - chirped-pulse.md
      - workbench.md
  - How to:
      - design.md
      - steady.md
      - starting.md
      - running.md
      - wave.md
      - gain.md
      - parts.md
      - optimize.md
      - sweeps.md
      - calibration.md
      - plots.md
      - extending.md
  - Reference:
      - elements.md
      - conventions.md
      - glossary.md
      - command-line.md
      - api.md
      - laser-file.md
      - files.md
  - Background:
      - model.md
      - methods.md
      - validation.md
      - built-lasers.md
      - paper.md
      - performance.md
      - architecture.md
