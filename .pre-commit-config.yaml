# The hook runs the project's own pinned tools, so that it and CI always agree.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, mypy and import-linter
        entry: make lint
        language: system
        files: (\.py|^pyproject\.toml)$
        pass_filenames: false
