# The quick checks of .ci/checks, with the same versions, before each commit: `pre-commit install`.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ./run-in-venv ruff check --fix --force-exclude
        language: system
        types: [python]
        require_serial: true
      - id: ruff-format
        name: ruff format
        entry: ./run-in-venv ruff format --force-exclude
        language: system
        types: [python]
        require_serial: true
      - id: snakefmt
        name: snakefmt
        entry: ./run-in-venv snakefmt
        language: system
        files: (Snakefile|\.smk)$
        require_serial: true
      - id: import-linter
        name: import-linter
        entry: ./run-in-venv lint-imports
        language: system
        files: ^src/
        pass_filenames: false
      - id: mypy
        name: mypy
        entry: ./run-in-venv mypy
        language: system
        files: ^src/
        pass_filenames: false
