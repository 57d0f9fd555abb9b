# conda env create -f environment.yml && conda activate varlearn && varlearn lab
name: varlearn
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - numpy>=2.0
  - scipy>=1.14
  - pandas>=2.2.2
  - cvxpy>=1.6.7
  - highspy>=1.11
  - matplotlib>=3.9
  - pillow>=10.3
  - ipython>=8.13
  - traitlets>=5.9
  - ipywidgets>=7.7.1
  - anywidget>=0.11
  - jupyterlab>=4.2
  - joblib>=1.4.2
  - threadpoolctl>=3.5
  - openpyxl>=3.1.2
  - babel>=2.15
  - distributed>=2024.8
  - pyarrow>=16
  - pytest>=8.2
  - pytest-xdist>=3.6
  - nbval>=0.11
  - hypothesis>=6.100
  - hatchling>=1.27
  - pip
  - pip:
      - currencyconverter>=0.18.14
      - python-calamine>=0.11
      - pyscipopt>=5.2  # its wheel brings SCIP along; conda may pair it with the wrong one
      - myst-nb>=1.1.2
      - sphinx-mathjax-offline>=0.0.2
      - sphinx-book-theme>=1.1
      - sphinx-copybutton>=0.5.2
      - playwright>=1.45
      - -e .
