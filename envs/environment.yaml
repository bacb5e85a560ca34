# conda env create -f envs/environment.yaml; then `pip install --no-deps .` in it.
name: subluminal
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
