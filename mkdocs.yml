site_name: boardgym
site_description: Fast board games for reinforcement learning, and agents that play all of them
site_dir: build/site
strict: true
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: material
  font: false
  features: [navigation.indexes, content.code.copy]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

not_in_nav: |
  /games/*
  /agents/*

markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., agents]
          options:
            filters: ["!^_"]
            extensions: [docs/hide_internal.py]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            preload_modules: [boardgym]
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - index.md
  - Games: games/index.md
  - Agents: agents/index.md
  - Using:
      - environments.md
      - compiling.md
      - outside-libraries.md
      - language-models.md
      - training.md
      - evaluation.md
      - ladder.md
      - experiments.md
      - learners.md
      - playing.md
      - serving.md
      - formats.md
  - Extending:
      - own-agent.md
      - own-net.md
      - own-learner.md
      - toolkit.md
      - own-game.md
      - hidden-information.md
  - Background:
      - benchmarks.md
      - comparison.md
      - architecture.md
  - API reference:
      - reference/boardgym.md
      - reference/agents.md
      - reference/learners.md
      - reference/toolkit.md
      - reference/authoring.md
      - reference/records.md
