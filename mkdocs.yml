site_name: lmsubsets
site_description: Choose linear models, written with R formulas, and get R's answers.
use_directory_urls: false  # so that the built pages open from a folder, with no server

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.indexes, navigation.sections, navigation.tabs]

nav:
  - Getting started: index.md
  - Guide:
      - Models and data:
          - conventions.md
          - formulas.md
          - fits.md
          - data.md
          - large-data.md
      - Choosing a model:
          - subsets.md
          - stepwise.md
          - glm.md
          - ridge-lasso.md
          - penalized.md
          - components.md
          - smoothing.md
          - cross-validation.md
          - after-selection.md
          - stability.md
          - diagnostics.md
          - sklearn.md
      - Methods and evidence:
          - algorithm.md
          - linear-algebra.md
          - benchmarks.md
          - studies.md
          - limits.md
  - Coming from R:
      - from-r/index.md
      - lm and formulas: from-r/lm.md
      - glm and glm.nb: from-r/glm.md
      - lmSubsets: from-r/lmsubsets.md
      - leaps: from-r/leaps.md
      - step: from-r/step.md
      - MuMIn: from-r/mumin.md
      - lm.ridge and lars: from-r/ridge-lasso.md
      - ncvreg and glmnet: from-r/penalized.md
      - smooth.spline and dpill: from-r/smoothing.md
      - car, perturb and plot.lm: from-r/diagnostics.md
      - biglm: from-r/biglm.md
  - Reference:
      - reference/subsets.md
      - reference/stepwise.md
      - reference/shrinkage.md
      - reference/penalized.md
      - reference/components.md
      - reference/smoothing.md
      - reference/validation.md
      - reference/after-selection.md
      - reference/stability.md
      - reference/diagnostics.md
      - reference/generics.md
      - reference/data.md
      - reference/linalg.md
      - reference/sklearn.md
      - reference/errors.md
  - Contributing: contributing.md

# In strict mode, each of these warnings fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            merge_init_into_class: false
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
