# Jobs run with the Python that runs Snakemake, so this is only a way to get that Python from
# conda: create the environment, then install the project into it with pip.
name: factorpanel
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
