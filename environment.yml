# For conda and Binder. A test keeps this list in step with pyproject.toml.
name: potnet
channels:
  - conda-forge
dependencies:
  - python=3.11
  - numpy>=2.0
  - scipy>=1.13
  - pandas>=2.2.2
  - pypdfium2>=5.0
  - scikit-learn>=1.6
  - numba>=0.60
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - filelock>=3.15
  - matplotlib>=3.9
  - ipywidgets>=8.1
  - anywidget>=0.9
  - pyyaml>=6.0
  - regex>=2024.5
  - rapidfuzz>=3.9
  - ipykernel>=6.29
  - jupyterlab>=4.2
  - papermill>=2.6
  - distributed>=2024.8
  - pytest>=8.2
  - pytest-xdist>=3.6
  - nbval>=0.11
  - hypothesis>=6.100
  - ruff>=0.8
  - mypy>=1.13
  - pip
  - pip:
      - faiss-cpu>=1.9  # conda's build goes by another name, so pip would install this one on top of it
      - pillow>=13.0  # newer than conda-forge may have, and pillow-heif needs it
      - pillow-heif>=1.9  # conda-forge has no build of it for this Python
      - playwright>=1.45
      - -e .
