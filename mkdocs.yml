site_name: cge-sweep
site_dir: build/site
strict: true
use_directory_urls: false
hooks: [docs/hooks.py]
extra_css: [site.css]
extra: {polyfills: [iframe-worker.js]}
exclude_docs: |
  /*.py
  __pycache__

validation:
  omitted_files: info
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.tabs, navigation.indexes, navigation.footer, content.code.copy]
  palette: {primary: blue grey}

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/hooks.py:FenceExamples]
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            members_order: source
            merge_init_into_class: true
            filters: ["!^_"]

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences:
      custom_fences:
        - {name: mermaid, class: mermaid, format: !!python/name:pymdownx.superfences.fence_code_format ""}

nav:
  - Start:
      - index.md
      - tutorial.md
      - from-gams.md
      - python.md
      - glossary.md
  - Jobs:
      - jobs/README.md
      - jobs/tariff-cut.md
      - jobs/carbon.md
      - jobs/vat.md
      - jobs/debt.md
      - jobs/drought.md
      - jobs/wage-floor.md
      - jobs/forecast.md
      - jobs/choosing.md
      - jobs/explaining.md
      - jobs/block.md
  - Data:
      - your-sam.md
      - balancing.md
      - south-africa.md
      - database.md
      - database-files.md
      - data-sources.md
  - Studies:
      - study-file.md
      - shocks.md
      - closures.md
      - designs.md
      - clusters.md
      - failures.md
  - Results:
      - analysis.md
      - conclusions.md
      - results.md
  - Models:
      - standard-model.md
      - policies.md
      - blocks.md
      - monash.md
      - petrol-price.md
      - ramsey.md
      - own-model.md
  - Reference:
      - reference/README.md
      - reference/python.md
      - reference/standard-equations.md
      - reference/standard-keys.md
      - reference/standard-columns.md
      - reference/monash-equations.md
      - reference/monash-keys.md
      - reference/monash-columns.md
      - reference/ramsey-equations.md
      - reference/ramsey-keys.md
      - reference/ramsey-columns.md
  - Project:
      - validation.md
      - performance.md
      - platforms.md
      - architecture.md
      - contributing.md
      - changelog.md
