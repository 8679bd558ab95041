# Give this to papermill with -f, and an output_dir of its own. With the same law and binarization, which are in
# run.json, the digest of the counts will be ebc5be3e27b8c380.
data: ''
reference_data: ''
data_options: {}
reference_options: {}
clean: true
references: []
draws: 2
seed: 0
threshold:
- 150.0
q:
- 1.0e-09
d1:
- 0.02
d2:
- 0.01
- 0.04
whole_volts:
- true
physics:
  length:
  - 0.1
per_class:
- 1

